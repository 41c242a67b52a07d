"""--tracks, --date and --title-tag: outputs for a library, and for an archive."""

import datetime

import av
import numpy as np
import pytest

from tests.media.test_dates import in_california  # noqa: F401
from tests.media.test_tracks import with_lines
from tests.support import clips
from tests.support.discs import BOX
from vidinterp import OptionError


def packets_of(path, **which):
    with av.open(str(path)) as file:
        return [bytes(each) for each in file.demux(**which) if each.size]


def tags_of(path):
    with av.open(str(path)) as file:
        return {key.lower(): value for key, value in file.metadata.items()}


def test_compatible_is_h264_and_aac_whatever_the_source(convert, tmp_path):
    sounds = [clips.Sound(codec) for codec in ("ac3", "pcm_s16le", "mp2", "aac")]
    frames = [clips.yuv_frame(each.astype(np.uint16) << 2, "yuv422p10le") for each in clips.numbered(25)]
    add = with_lines("dvd_subtitle", [(BOX, 0.2, 0.5)])
    source = clips.write(tmp_path / "in.mkv", frames, "ffv1", sounds=sounds, extra=add)
    report = convert(source, None, tracks="compatible")
    played = clips.play(report.output)
    assert (report.output.suffix, played.codecs) == (".mp4", ["h264", *["aac"] * 4])
    assert played.frames[0].format.name == "yuv420p"
    assert [played.beeps(track) for track in range(4)] == [pytest.approx([0.5], abs=0.03)] * 4
    assert packets_of(report.output, audio=3) == packets_of(source, audio=3)
    [warning] = report.warnings
    assert "dvd_subtitle" in warning and "an archive would keep it" in warning


@pytest.mark.parametrize("cut", [{}, {"start": 0.4, "duration": 1}])
def test_an_archive_has_the_original_sound_and_every_track(convert, tmp_path, cut):
    def add(output, video):
        second = output.add_stream("mpeg4", 25, {"g": "5"}, width=96, height=64)
        frames = [clips.yuv_frame(each) for each in clips.numbered(50, first=100)]
        for number, frame in enumerate(frames):
            frame.pts = number
        packets = [each for frame in [*frames, None] for each in second.encode(frame)]
        return packets + with_lines("dvd_subtitle", [(BOX, 0.6, 0.5)])(output, video)

    sounds = [clips.Sound(codec) for codec in ("ac3", "pcm_s16le", "pcm_u8")]
    source = clips.write(tmp_path / "in.mkv", clips.numbered(50), sounds=sounds, extra=add)
    report = convert(source, None, tracks="archive", mend_sound="auto", **cut)
    assert report.output.suffix == ".mkv" and ["keep the disc's IFO" in each for each in report.warnings] == [True]
    with av.open(str(report.output)) as output:
        codecs = [each.codec_context.codec.canonical_name for each in output.streams]
        assert codecs == ["h264", "ac3", "pcm_s16le", "flac", "mpeg4", "dvd_subtitle"]
        second = [clips.number_in(clips.planes_in(each)[0]) for each in output.decode(video=1)]
    assert second == list(range(110, 135) if cut else range(100, 150))
    for track in (0, 1):
        kept, original = (b"".join(packets_of(each, audio=track)) for each in (report.output, source))
        assert kept in original and len(kept) / len(original) == pytest.approx(0.5 if cut else 1, abs=0.03)
    played = clips.play(report.output)
    assert played.beeps(0) == pytest.approx([0.5 - cut.get("start", 0)], abs=0.02)


def test_a_cut_through_long_packets_reports_no_loss(convert, tmp_path):
    def add(output, _):
        sound = output.add_stream("pcm_s16le", 8000, layout="mono")
        return [clips.packet_for(sound, bytes(16_000), second, 1) for second in range(2)]

    source = clips.write(tmp_path / "in.mkv", clips.numbered(50), extra=add)
    [frames] = clips.play(convert(source, start=0.1, duration=1, strict=True).output).sounds.values()
    assert sum(each.samples for each in frames) == 8000


@pytest.mark.parametrize(
    ("tracks", "name", "remedy"), [("archive", "out.mp4", ".mkv"), ("compatible", "o.mkv", ".mp4")]
)
def test_the_name_must_suit_the_purpose(convert, clip, tracks, name, remedy):
    with pytest.raises(OptionError, match=f"end its name in {remedy}"):
        convert(clip, name, tracks=tracks)


@pytest.mark.usefixtures("in_california")
@pytest.mark.parametrize(
    ("date", "name", "utc"),
    [
        ("1991-02-04", "out.mp4", "1991-02-04T20:00:00"),
        ("1970", "out.mkv", "1970-01-01T20:00:00"),
        ("1962/2", "out.mkv", "1962-02-01T20:00:00"),
        ("1965-02-04", "out.mp4", "1965-02-04T20:00:00"),
        ("2009-06-12 15:30+02:00", "out.mov", "2009-06-12T13:30:00"),
        (datetime.datetime(1994, 12, 25, 9, 5, 1, 500), "out.mp4", "1994-12-25T17:05:01"),
    ],
)
def test_a_given_date_and_title_replace_the_videos_own(convert, tmp_path, date, name, utc):
    def add(output, _):
        output.metadata.update(creation_time="2020-02-02T02:02:02Z", DATE_RECORDED="2019-01-01", TITLE="Capture 1")

    source = clips.write(tmp_path / "in.mkv", clips.numbered(3), extra=add)
    output = convert(source, name, date=date, title_tag="Noël; 100% = 'ours'").output
    tags = tags_of(output)
    assert tags["creation_time"].startswith(utc) and tags["title"] == "Noël; 100% = 'ours'"
    assert not any(old in value for value in tags.values() for old in ("2019", "2020", "Capture"))
    assert output.stat().st_mtime == datetime.datetime.fromisoformat(utc + "Z").timestamp()


@pytest.mark.parametrize("date", ["04/05/1991", "1991-02-30", "1991-13", "91", "1850", "2999", "1991-05-04T25:00", ""])
def test_what_is_no_date_of_filming_is_refused(convert, clip, date):
    with pytest.raises(OptionError, match="--date"):
        convert(clip, date=date)
