"""Subtitle files beside a video, and picture subtitles under a crop."""

import struct

import av
import pytest
from av.stream import Disposition

from tests.media.test_subtitle_files import SRT
from tests.media.test_tracks import with_lines
from tests.support import clips
from tests.support.discs import BOX
from tests.support.segmenting import in_segments
from vidinterp import VidinterpError

ASS = """[Script Info]
ScriptType: v4.00+

[V4+ Styles]
Format: Name, Fontname
Style: Default,Arial

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.20,0:00:00.70,Default,,0,0,0,,Grüße
"""


@pytest.fixture
def film(tmp_path):
    return clips.write(tmp_path / "film.avi", clips.numbered(50), "mpeg4")


def lines_of(report):
    return [
        (start, length, text.decode().replace("\r\n", "\n")) for start, length, text in clips.play(report.output).lines
    ]


def tracks_of(report):
    with av.open(str(report.output)) as output:
        return [(each.codec_context.codec.canonical_name, each.language) for each in output.streams.subtitles]


def timed_text(report):
    """Each sample's start, length and text, and the spans in italics."""
    found = []
    for start, length, data in clips.play(report.output).lines:
        text, boxes = data[2 : 2 + int.from_bytes(data[:2])].decode(), data[2 + int.from_bytes(data[:2]) :]
        italics = [text[first:after] for first, after, face in struct.iter_unpack(">HH2xB5x", boxes[10:]) if face & 2]
        found.append((start, length, text, *italics))
    return found


def srt_of(*cues):
    return "".join(
        f"{n}\n00:00:{start:06.3f} --> 00:00:{end:06.3f}\n{text}\n\n" for n, (start, end, text) in enumerate(cues, 1)
    )


@pytest.mark.parametrize("is_inside", [False, True], ids=["a file", "a stream"])
def test_overlapping_cues_keep_their_times_in_mp4(convert, film, tmp_path, is_inside):
    cues = [(0.2, 1.0, "Où ?"), (0.6, 1.4, "<i>Là</i> !"), (0.6, 0.8, "Oh"), (1.6, 1.8, "Fin")]
    if is_inside:
        lines = [(text.encode(), start, end - start) for start, end, text in cues]
        film = clips.write(tmp_path / "in.mkv", clips.numbered(50), extra=with_lines("subrip", lines))
    else:
        film.with_suffix(".srt").write_text(srt_of(*cues), "utf-8")
    with av.open((report := convert(film, "out.mp4")).output) as output:
        starts = [packet.pts for packet in output.demux(output.streams.subtitles[0]) if packet.size]
    assert len(set(starts)) == len(starts), "no sample may be empty of time"
    assert timed_text(report) == [
        (0.2, 0.4, "Où ?"),
        (0.6, 0.2, "Où ?\nLà !\nOh", "Là"),
        (0.8, 0.2, "Où ?\nLà !", "Là"),
        (1.0, 0.4, "Là !", "Là"),
        (1.6, 0.2, "Fin"),
    ]


@pytest.mark.parametrize("suffix", [".srt", ".vtt"])
def test_signs_are_text_and_tags_are_style(convert, film, suffix):
    signs = r"a < b and c > d, <Ann> R&D {sighs} C:\new"
    film.with_suffix(suffix).write_text(srt_of((0.2, 1, f"{signs} <i>so</i>")))
    assert timed_text(convert(film, "out.mp4")) == [(0.2, 0.8, f"{signs} so", "so")]
    assert lines_of(convert(film)) == [(0.2, 0.8, f"{signs} <i>so</i>")]


def test_cues_after_the_films_end_are_named(convert, film):
    film.with_suffix(".srt").write_text(srt_of((0.2, 1, "In"), (30, 31, "Out"), (40, 41, "Out")))
    [warning] = convert(film).warnings
    assert "film.srt after the film's end (2 cues)" in warning and "0:00:30" in warning
    assert not convert(film, duration=1).warnings


def test_microdvd_is_timed_by_the_videos_rate(convert, tmp_path):
    film = clips.write(tmp_path / "film.avi", clips.numbered(20), "mpeg4", 10)
    film.with_suffix(".sub").write_text("{5}{15}Hello")
    assert lines_of(convert(film)) == [(0.5, 1.0, "Hello")]


def test_only_the_films_own_files_become_tracks(convert, film):
    for name in ("FILM.de.SRT", "film.pt-BR.forced.srt", "film2.srt", "film.part2.srt", "film.it.srt", "other.fr.srt"):
        film.with_name(name).write_text(SRT.format(name))
    film.with_name("film.it.avi").touch()
    film.with_name("film.French.vtt").write_text("WEBVTT\n\n00:00.200 --> 00:00.700\nOui\n")
    report = convert(film)
    assert tracks_of(report) == [("subrip", "ger"), ("subrip", "fre"), ("subrip", "por")]
    assert [each.split()[0] for each in report.warnings] == ["film.part2.srt", "film2.srt", "other.fr.srt"]
    with av.open(str(report.output)) as output:
        assert output.streams.subtitles[2].disposition & Disposition.forced
    assert tracks_of(convert(film, None)) == [("mov_text", each) for each in ("deu", "fra", "por")]
    assert tracks_of(convert(film, subtitles="off")) == []
    assert tracks_of(convert(film, subtitles=film.with_name("other.fr.srt"))) == [("subrip", "fre")]


def test_ass_keeps_its_styling_by_choosing_mkv(convert, film):
    film.with_suffix(".ass").write_bytes(ASS.encode("cp1252"))
    report = convert(film, None)
    assert tracks_of(report)[0][0] == "ass" and lines_of(report)[0][2].endswith("Grüße")


def test_a_vobsub_pair(convert, film, tmp_path):
    packs = clips.write(
        tmp_path / "x.vob",
        clips.numbered(5),
        "mpeg2video",
        extra=with_lines("dvd_subtitle", [(BOX, 0, 1)]),
        muxer="dvd",
    ).read_bytes()
    [pack] = [packs[at : at + 2048] for at in range(0, len(packs), 2048) if BOX in packs[at : at + 2048]]
    film.with_suffix(".sub").write_bytes(pack)
    palette = ", ".join(["ff0000"] * 16)
    film.with_suffix(".idx").write_text(
        f"# VobSub index file, v7\nsize: 720x576\npalette: {palette}\n"
        "id: sv, index: 0\ntimestamp: 00:00:01:200, filepos: 0\n"
    )
    report = convert(film, None)
    assert tracks_of(report) == [("dvd_subtitle", "swe")] and not report.warnings
    assert [(line[0], line[2]) for line in clips.play(report.output).lines] == [(1.2, BOX)]


def test_lines_follow_a_cut_and_come_through_segments(convert, workers, film, tmp_path):
    film.with_suffix(".srt").write_text(SRT.format("one"))
    assert [line[:2] for line in lines_of(convert(film, start=0.4, duration=0.8))] == [(0, 0.3), (0.6, 0.2)]
    in_segments(film, tmp_path / "parts.mkv", workers, apart=True, scale=2, codec="ffv1")
    assert clips.play(tmp_path / "parts.mkv").lines == clips.play(convert(film).output).lines


def test_an_unreadable_file_stops_the_work_only_if_it_was_named(convert, film):
    film.with_suffix(".srt").write_text("Dear diary")
    assert "film.srt" in convert(film).warnings[0]
    for name in ("film.srt", "missing.srt", "film.avi"):
        with pytest.raises(VidinterpError, match=name):
            convert(film, subtitles=film.with_name(name))


def full_screen_subtitle():
    """96x64 and transparent, but for a block of 20x6 at (30, 56)."""
    field = bytes.fromhex("0000" * 28 + "0780510000" * 3 + "0000")
    control = 4 + 2 * len(field)
    commands = bytes.fromhex("01 033210 04fff0 05 00005f 00003f 06") + struct.pack(">HH", 4, 4 + len(field)) + b"\xff"
    return (
        struct.pack(">HH", control + 4 + len(commands), control) + 2 * field + struct.pack(">HH", 0, control) + commands
    )


def first_picture(report):
    with av.open(str(report.output)) as output:
        [stream] = output.streams.subtitles
        shown = next(each for packet in output.demux(stream) if packet.size for each in packet.decode())
        return stream.codec_context.extradata, shown


@pytest.mark.parametrize(
    ("keywords", "canvas", "corner"),
    [({"crop": "8:12:0:12"}, "88x40", (22, 34)), ({"size": "256x128", "pad": True}, "128x64", (46, 56))],
)
def test_dvd_subtitles_keep_their_shape_and_stay_on_the_picture(convert, tmp_path, keywords, canvas, corner):
    add = with_lines("dvd_subtitle", [(full_screen_subtitle(), 0.2, 1)])
    header, shown = first_picture(convert(clips.write(tmp_path / "in.mkv", clips.numbered(25), extra=add), **keywords))
    assert header.startswith(f"size: {canvas}\n".encode())
    assert (shown.x, shown.y, shown.width, shown.height) == (*corner, 20, 6)
    assert set(bytes(shown.planes[0])) == {1}


def test_dvb_subtitles_too(convert, tmp_path):
    segments = {
        0x10: struct.pack(">BBBBHH", 5, 0x08, 0, 0, 100, 500),
        0x11: struct.pack(">BBHHBBBB", 0, 0x08, 300, 40, 0x48, 0, 0, 0x10) + struct.pack(">HHH", 0, 0, 0),
        0x13: struct.pack(">HBHH", 0, 0, 4, 0) + bytes.fromhex("111100f0"),
        0x80: b"",
    }
    page = b"".join(struct.pack(">BBHH", 0x0F, kind, 1, len(data)) + data for kind, data in segments.items())
    source = clips.write(tmp_path / "in.mkv", clips.numbered(25), extra=with_lines("dvb_subtitle", [(page, 0.2, 1)]))
    report = convert(source, crop="0:8:0:8")
    _, shown = first_picture(report)
    assert struct.unpack_from(">xB4xxHH", clips.play(report.output).lines[0][2]) == (0x14, 719, 431)
    assert (shown.x, shown.width, shown.height) == (100, 300, 40) and 380 < shown.y <= 432 - 40
    assert bytes(shown.planes[0]) == bytes(first_picture(convert(source))[1].planes[0])
