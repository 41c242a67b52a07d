"""Everything that comes along with the picture."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from av.stream import Disposition
from PIL import Image

from tests.support import clips
from tests.support.clips import Sound, numbered, packet_for
from tests.support.discs import BOX
from vidinterp._media.opening.choice import is_cover


def with_lines(codec, lines):
    def add(output, _):
        stream = output.add_mux_stream(codec, time_base=Fraction(1, 1000))
        stream.metadata["language"] = "fre"
        return [packet_for(stream, *line) for line in lines]

    return add


def png():
    Image.new("RGB", (300, 300), "red").save(file := io.BytesIO(), "png")
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "sound", "expected"),
    [
        ("in.mkv", Sound("aac"), "aac"),
        ("in.mkv", Sound("ac3", layout="5.1", bit_rate=384_000), "ac3"),
        ("in.avi", Sound("mp3"), "aac"),
        ("in.vob", Sound("pcm_dvd"), "flac"),
        ("in.asf", Sound("wmav2", rate=44_100), "aac"),
        ("in.mov", Sound("pcm_mulaw", rate=8000, layout="mono"), "aac"),
    ],
)
def test_sound_is_copied_or_converted(convert, tmp_path, name, sound, expected):
    source = clips.write(tmp_path / name, numbered(40), "mpeg2video" if name == "in.vob" else "mpeg4", sounds=[sound])
    played = clips.play(convert(source, None).output)
    assert played.codecs == ["h264", expected] and played.beeps() == pytest.approx(
        clips.play(source).beeps(), abs=0.025
    )
    assert played.sounds[1][0].layout.nb_channels == av.AudioLayout(sound.layout).nb_channels


@pytest.mark.parametrize("codec", ["flac", "pcm_s24le"])
def test_lossless_sound_chooses_mkv_and_an_mp4_warns_of_the_loss(convert, tmp_path, codec):
    source = clips.write(tmp_path / "in.mkv", numbered(25), sounds=[Sound(codec)])
    report = convert(source, None)
    assert (report.output.suffix, report.warnings) == (".mkv", [])
    assert clips.play(report.output).codecs[1] == clips.play(source).codecs[1]
    [warning] = convert(source, "out.mp4").warnings
    assert "loses some of its quality; name the output .mkv" in warning


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_languages_dispositions_chapters_and_the_date_come_along(convert, tmp_path, name):
    def describe(output, _):
        output.metadata.update(creation_time="2003-07-14T10:00:00.000000Z", title="Été")
        output.streams[2].disposition = Disposition.default
        spans = (("Beach", 0, 1000), ("Cake", 1000, 2000))
        output.set_chapters(
            [
                {
                    "id": start + 1,
                    "start": start,
                    "end": end,
                    "time_base": Fraction(1, 1000),
                    "metadata": {"title": title},
                }
                for title, start, end in spans
            ]
        )

    source = clips.write(
        tmp_path / "in.mkv", numbered(50), sounds=[Sound(language="ger"), Sound("flac", language="jpn")], extra=describe
    )
    with av.open(convert(source, name).output) as output:
        assert [(each.language, bool(each.disposition & Disposition.default)) for each in output.streams.audio] == [
            ("deu" if name == "out.mp4" else "ger", False),
            ("jpn", True),
        ]
        assert [each["metadata"]["title"] for each in output.chapters()] == ["Beach", "Cake"]
        assert (output.metadata["creation_time"][:10], output.metadata["title"]) == ("2003-07-14", "Été")
    with av.open(convert(source, name, start=1.2).output) as output:
        assert [(each["metadata"]["title"], each["start"]) for each in output.chapters()] == [("Cake", 0)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("out.mkv", ["ger", "fre", "swe", "hrv", "cze"]),
        ("out.mp4", ["deu", "fra", "swe", "hrv", "ces"]),
        ("out.mov", ["ger", "fra", "sve", "hr ", "ces"]),  # as FFmpeg names QuickTime's numbers
    ],
)
def test_each_container_gets_its_own_code_for_a_language(convert, tmp_path, name, expected):
    sounds = [Sound("ac3", language=each) for each in ("deu", "fre", "swe", "hrv", "cze")]
    with av.open(convert(clips.write(tmp_path / "in.mkv", numbered(3), sounds=sounds), name).output) as output:
        assert [each.language for each in output.streams.audio] == expected


def test_mkv_still_copies_mp3(convert, tmp_path):
    source = clips.write(tmp_path / "in.avi", numbered(10), "mpeg4", sounds=[Sound("mp3")])
    assert clips.play(convert(source).output).codecs == ["ffv1", "mp3"]


def test_text_subtitles_go_to_mov_text_and_back(convert, tmp_path):
    lines = [("Déjà vu".encode(), 0.2, 0.5), ("Voilà".encode("cp1252"), 1.0, 0.8)]
    mp4 = convert(clips.write(tmp_path / "in.mkv", numbered(50), extra=with_lines("subrip", lines)), None).output
    assert clips.play(mp4).codecs == ["h264", "mov_text"]
    played = clips.play(convert(mp4, scale=1).output)
    assert played.codecs[1] == "subrip" and [line[:2] for line in played.lines] == [(0.2, 0.5), (1.0, 0.8)]
    assert "Déjà vu".encode() in played.lines[0][2] and "Voilà".encode() in played.lines[1][2]
    assert clips.play(convert(tmp_path / "in.mkv", start=1.2, duration=0.4).output).lines == [(0, 0.4, lines[1][0])]


def test_dvd_subtitles_keep_their_place_colours_and_language(convert, tmp_path):
    add = with_lines("dvd_subtitle", [(BOX, 9, 1)])  # later than a usual probe reads
    source = clips.write(tmp_path / "VTS_01_1.VOB", numbered(275), "mpeg2video", extra=add, muxer="dvd")
    ifo = bytearray(4096)
    ifo[:12], ifo[0x258:0x25A] = b"DVDVIDEO-VTS", b"fr"
    for place, value in (
        (0xCC, 1),
        (2048, 1 << 16),
        (2048 + 0xC, 16),
        (2064 + 0x1C, 1 << 31),
        (2064 + 0xA4 + 4, 0x51F05A),
    ):
        struct.pack_into(">I", ifo, place, value)
    (tmp_path / "VTS_01_0.IFO").write_bytes(ifo)
    report = convert(source, None)
    assert (report.output.suffix, report.warnings) == (".mkv", [])
    with av.open(report.output) as output:
        [stream] = output.streams.subtitles
        size, palette = stream.codec_context.extradata.decode().splitlines()
        assert (size, palette.split(", ")[1], stream.language) == ("size: 96x64", "fe0000", "fre")
        [[box]] = [packet.decode() for packet in output.demux(stream) if packet.size]
        assert (box.x, box.y) == (40, 50)
    assert clips.play(report.output).lines[0][0] == pytest.approx(9, abs=0.05)
    assert "name the output .mkv" in convert(source, "out.mp4").warnings[0]


def test_chapters_come_from_the_discs_ifo(convert, tmp_path):
    source = clips.write(tmp_path / "VTS_01_1.VOB", numbered(75), "mpeg2video", muxer="dvd")
    ifo, chain = bytearray(4096), 2064
    ifo[:12], ifo[0xCF], ifo[2049], ifo[2063] = b"DVDVIDEO-VTS", 1, 1, 16
    ifo[chain + 2 : chain + 4], ifo[chain + 0xE6 : chain + 0xEA], ifo[chain + 0xEC : chain + 0xEE] = (
        (2, 3),
        (0, 0xEC, 0, 0xF0),
        (1, 3),
    )
    for cell, (seconds, frames) in enumerate(((1, 0x00), (0, 0x15), (1, 0x10))):
        struct.pack_into(">4x4BI", ifo, chain + 0xF0 + 24 * cell, 0, 0, seconds, 0x40 | frames, 10 * cell)
    (tmp_path / "VTS_01_0.IFO").write_bytes(ifo)
    with av.open(convert(source).output) as output:
        assert [float(each["end"] * each["time_base"]) for each in output.chapters()] == [1.6, 3]


def test_attachments_choose_mkv_and_a_cover_is_not_the_video(convert, tmp_path):
    def attach(output, _):
        output.add_attachment("cover.png", "image/png", png())
        output.add_attachment("font.ttf", "font/ttf", b"a font")

    report = convert(source := clips.write(tmp_path / "in.mkv", numbered(5), extra=attach), None)
    assert (report.output.name, report.width, report.frames, report.warnings) == ("in.2x.mkv", 192, 5, [])
    with av.open(report.output) as output:
        assert [each.data for each in output.streams.attachments] == [b"a font"]
        assert sum(map(is_cover, output.streams)) == 1
    report = convert(source, "out.mp4")
    assert len(report.warnings) == 1 and "attachment" in report.warnings[0] and ".mkv" in report.warnings[0]
    with av.open(report.output) as output:
        assert bytes(next(output.demux([each for each in output.streams if is_cover(each)]))) == png()


def test_tags_in_a_legacy_encoding_are_mended(convert, tmp_path):
    source = clips.write(
        tmp_path / "in.avi", numbered(5), "mpeg4", extra=lambda output, _: output.metadata.update(title="No@l")
    )
    source.write_bytes(source.read_bytes().replace(b"No@l", "Noël".encode("cp1252")))
    with av.open(convert(source).output) as output:
        assert output.metadata["title"] == "Noël"


def test_copied_sound_is_bit_for_bit(convert, clip):
    before, after = (
        np.hstack([each.to_ndarray() for each in clips.play(path).sounds[1]])
        for path in (clip, convert(clip, "out.mp4").output)
    )
    np.testing.assert_array_equal(before, after)
