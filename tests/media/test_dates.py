"""The date and the place of filming."""

import os
import struct
import time
from datetime import UTC, datetime

import av
import pytest

from tests.media.test_tracks import png
from tests.support import clips
from vidinterp._media.opening.choice import is_cover
from vidinterp._media.tracks.dates import filming_date

APPLE = "com.apple.quicktime."
IN_2001 = 981_201_600


@pytest.fixture
def in_california(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("this system cannot change its time zone")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "PST8PDT,M4.1.0,M10.5.0")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("clock", "tags", "expected"),
    [
        ("2003-07-19T14:32:05", {"creation_time": "2010-01-01T10:00:00Z"}, "2003-07-19T21:32:05"),
        ("2003-01-19T14:32:05", {}, "2003-01-19T22:32:05"),
        ("", {"creation_time": "2006-08-14T16:20:31.000000Z"}, "2006-08-14T16:20:31"),
        ("", {"creation_time": "2006-08-14 16:20:31"}, "2006-08-14T23:20:31"),
        ("", {"DateTime": "2009:01:01", "ExifIFD/DateTimeOriginal": "2006:08:14 16:20:31"}, "2006-08-14T23:20:31"),
        ("", {f"{APPLE}creationdate": "2019-05-04T10:00+0200", "creation_time": "2021-01-01"}, "2019-05-04T08:00:00"),
        ("", {"DATE": "1994-12-25"}, "1994-12-25T20:00:00"),
        ("", {"date": "19941225"}, "1994-12-25T20:00:00"),
        ("", {"date": "1970/6/5"}, "1970-06-05T19:00:00"),
        ("", {"date": "Mon Aug 14 16:20:31 2006\n"}, "2006-08-14T23:20:31"),
        ("", {"date": "1994-12-25", "creation_time": "2020-03-03T10:00:00Z"}, "1994-12-25T20:00:00"),
        ("", {"date": "2020-03-03", "creation_time": "2020-03-03T23:00:00Z"}, "2020-03-03T23:00:00"),
        ("", {"date": "2020", "creation_time": "2020-03-03T10:00:00Z"}, "2020-03-03T10:00:00"),
        ("", {"date": "1994"}, "1994-01-01T20:00:00"),
        ("", {"date": "2001"}, None),
        ("", {"date": "04/05/2003"}, None),
        ("", {"date": "1970-01-01"}, None),
        ("", {"DateTime": "0000:00:00 00:00:00"}, None),
        ("", {"creation_time": "1970-01-03T07:00:00Z"}, None),
        ("", {"creation_time": "2096-02-06T06:28:16Z"}, None),
        ("", {"creation_time": "1970-01-01T00:00:00Z", "date": "2003-07-14T10:00:00Z"}, "2003-07-14T10:00:00"),
    ],
)  # fmt: skip
def test_the_best_date_is_taken_and_a_clock_is_local(in_california, clock, tags, expected):
    date = filming_date(clock, tags, IN_2001)
    assert (date and date.creation_time[:19]) == expected


def tagged(path, tags, **keywords):
    source = clips.write(path, clips.numbered(3), extra=lambda output, _: output.metadata.update(tags), **keywords)
    os.utime(source, (IN_2001, IN_2001))
    return source


def tags_of(path):
    with av.open(str(path)) as container:
        return dict(container.metadata)


def test_the_date_of_filming_is_the_files_date_too(convert, tmp_path):
    output = convert(tagged(tmp_path / "in.mkv", {"date": "1994-12-25T10:00:00Z"})).output
    assert tags_of(output)["creation_time"].startswith("1994-12-25T10:00:00")
    assert datetime.fromtimestamp(output.stat().st_mtime, UTC) == datetime(1994, 12, 25, 10, tzinfo=UTC)


def test_a_date_in_the_future_is_not_passed_on(convert, tmp_path):
    output = convert(tagged(tmp_path / "in.mkv", {"creation_time": "2096-02-06T06:28:16Z"}), "out.mp4").output
    assert "creation_time" not in tags_of(output) and output.stat().st_mtime == IN_2001


def test_exif_in_an_avi_dates_the_output(in_california, convert, tmp_path):
    data = clips.write(source := tmp_path / "in.avi", clips.numbered(3), "mpeg4").read_bytes()
    exif = b"AVIF" + struct.pack("<4xHHHIII", 1, 0x132, 2, 20, 18, 0) + b"2006:08:14 16:20:31\0"
    junk = data.index(b"JUNK")  # which follows the video's header
    left = int.from_bytes(data[junk + 4 : junk + 8], "little") - 8 - len(exif)
    chunks = b"strd" + struct.pack("<I", len(exif)) + exif + b"JUNK" + struct.pack("<I", left)
    source.write_bytes(data[:junk] + chunks + data[junk + len(chunks) :])
    tags = tags_of(convert(source, "out.mp4").output)
    assert tags["creation_time"].startswith("2006-08-14T23:20:31")
    assert tags[f"{APPLE}creationdate"] == "2006-08-14T16:20:31-0700"


def boxes_in(data):
    found = {}
    while data:
        size, kind = struct.unpack_from(">I4s", data)
        assert 8 <= size <= len(data)
        found[kind], data = data[8:size], data[size:]
    return found


@pytest.mark.parametrize("name", ["out.mp4", "out.mov"])
def test_apples_keys_are_where_apple_puts_them(convert, tmp_path, name):
    keys = {
        f"{APPLE}location.ISO6709": "+48.8577+002.2950+035.000/",
        f"{APPLE}make": "Apple",
        f"{APPLE}model": "iPhone 4S",
        f"{APPLE}creationdate": "2012-05-04T10:00:00+0200",
    }
    others = {"title": "Été", "keywords": "tower"}  # the filler must find another tag
    source = tagged(tmp_path / "in.mov", keys | others, muxing={"movflags": "use_metadata_tags"})
    output = convert(source, name).output
    tags = tags_of(output)
    assert tags.items() >= (keys | {"title": "Été"}).items() and tags["location"].startswith("+48.857")
    assert b"~vidinterp~" not in output.read_bytes() and clips.play(output).numbers == [0, 1, 2]
    assert b"tower" in output.read_bytes()
    moov = boxes_in(boxes_in(output.read_bytes())[b"moov"])
    assert list(boxes_in(moov[b"meta"])) == [b"hdlr", b"keys", b"ilst"] and boxes_in(moov[b"udta"])


def test_the_cover_survives_apples_keys(convert, tmp_path):
    def describe(output, _):
        output.metadata["MAKE"] = "Canon"
        output.add_attachment("cover.png", "image/png", png())

    with av.open(
        convert(clips.write(tmp_path / "in.mkv", clips.numbered(3), extra=describe), "out.mp4").output
    ) as output:
        assert output.metadata[f"{APPLE}make"] == "Canon"
        assert bytes(next(output.demux([each for each in output.streams if is_cover(each)]))) == png()
