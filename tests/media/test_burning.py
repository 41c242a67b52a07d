"""--burn-subtitles."""

import struct
from fractions import Fraction

import numpy as np
import pytest
from av.stream import Disposition

from tests.media.test_subtitles import full_screen_subtitle
from tests.media.test_tracks import with_lines
from tests.support import clips
from tests.support.discs import Cell, Title, write_disc
from tests.support.segmenting import in_segments
from vidinterp import OptionError
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare
from vidinterp._segments.identity import identity

GREY = 90
YELLOW = 219, 16, 138  # in BT.709
BLOCK = full_screen_subtitle()  # 20x6 at (30, 56), in the palette's second colour


def film(folder, *tracks, frames=50):
    """Each track is a language, its marks, and the start and length of each subtitle."""

    def add(output, _):
        for language, marks, times in tracks:
            stream = output.add_stream("dvdsub", time_base=Fraction(1, 1000))
            stream.metadata["language"], stream.disposition = language, Disposition(marks)
            stream.codec_context.options = {"palette": ", ".join(["000000", "ffff00", *["000000"] * 14])}
            yield from (clips.packet_for(stream, BLOCK, *each) for each in times)

    return clips.write(folder / "in.mkv", [np.full((64, 96), GREY, np.uint8)] * frames, "ffv1", extra=add)


def marked(played):
    """The numbers of the frames that have a subtitle."""
    return [number for number, luma in enumerate(played.lumas) if luma.max() > GREY + 30]


def area_of(luma):
    rows, columns = np.nonzero(luma > (GREY + int(luma.max())) / 2)
    return columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1


def test_they_have_their_time_place_and_colour_and_the_track_goes(convert, tmp_path):
    report = convert(film(tmp_path, ("fre", 0, [(0.2, 0.4), (1, 0.2)])), burn_subtitles="French")
    played = clips.play(report.output)
    assert (marked(played), played.codecs, report.warnings) == ([*range(5, 15), *range(25, 30)], ["ffv1"], [])
    luma, blue, red = clips.planes_in(played.frames[5])
    assert area_of(luma) == (60, 112, 40, 12) and set(luma[:104].flat) == {GREY}
    assert (luma[118, 80], blue[59, 40], red[59, 40]) == pytest.approx(YELLOW, abs=2)


@pytest.mark.parametrize(
    ("keywords", "area"),
    [({"crop": "8:12:0:12"}, (44, 68, 40, 12)), ({"size": "256x128", "pad": True}, (92, 112, 40, 12))],
)
def test_a_crop_does_not_cut_them_and_bars_do_not_move_them(convert, tmp_path, keywords, area):
    played = clips.play(convert(film(tmp_path, ("fre", 0, [(0, 1)])), burn_subtitles="fr", **keywords).output)
    assert area_of(played.lumas[0]) == area and marked(played) == list(range(25))


def test_the_whole_dialogue_is_chosen_before_signs_and_commentary(convert, tmp_path):
    every = [(n / 5, 0.04) for n in range(8)]
    tracks = ("eng", 0, every), ("ger", 0, every[:1]), ("ger", Disposition.comment, every), ("ger", 0, every[2:5])
    report = convert(film(tmp_path, *tracks), burn_subtitles="de", tracks="archive")
    played = clips.play(report.output)
    assert marked(played) == [10, 15, 20] and played.codecs.count("dvd_subtitle") == 4


def test_a_cut_and_segments_show_the_same(convert, workers, tmp_path):
    source = film(tmp_path, ("fre", 0, [(0.2, 1.4), (2, 0.8)]), frames=75)
    keywords = {"burn_subtitles": "fr", "start": 0.4, "scale": 2, "codec": "ffv1"}
    whole = convert(source, **keywords).output
    assert marked(clips.play(whole)) == [*range(30), *range(40, 60)]
    for apart in (False, True):
        in_segments(source, output := tmp_path / f"{apart}.mkv", workers, apart=apart, **keywords)
        assert clips.fingerprints(output) == clips.fingerprints(whole)


def test_work_with_other_subtitles_is_not_resumed(tmp_path):
    path, found = film(tmp_path, ("fre", 0, [(0, 1)]), ("eng", 0, [(1, 1)])), []
    for language in (None, "fr", "en", "French"):
        source, plan = prepare(path, tmp_path / "out.mkv", parse_options(burn_subtitles=language))
        source.close()
        found.append(identity(plan, []))
    assert found[0] != found[1] != found[2] and found[1] == found[3]


def test_a_disc_names_the_language_and_then_needs_no_matroska(convert, tmp_path):
    write_disc(tmp_path / "disc", [Title([Cell(0, subtitles=1)], subtitles=("fr",))])
    plain = clips.play(convert(tmp_path / "disc", "plain.mkv", codec="ffv1").output).lumas
    burnt = clips.play(convert(tmp_path / "disc", burn_subtitles="fr").output).lumas
    changed = np.argwhere(np.array(plain) != burnt)
    assert (changed.min(0)[0], changed.max(0)[0]) == (5, 24)
    assert np.abs(changed[:, 1:] - (102, 84)).max() <= 8
    assert convert(tmp_path / "disc", None, burn_subtitles="fr").output.suffix == ".mp4"


def dvb(*segments):
    return b"".join(struct.pack(">BBHH", 0x0F, kind, 1, len(data)) + data for kind, data in [*segments, (0x80, b"")])


def pgs(*segments):
    return b"".join(struct.pack(">BH", kind, len(data)) + data for kind, data in [*segments, (0x80, b"")])


# A half-clear white block over the lower right quarter of the screen, and then a clear screen.
OTHER_KINDS = {
    "dvb_subtitle": (
        dvb(
            (0x10, struct.pack(">BBBBHH", 30, 0x08, 0, 0, 360, 288)),
            (0x11, struct.pack(">BBHHBBBBHHH", 0, 0x08, 360, 288, 0x48, 0, 0, 0x10, 0, 0, 0)),
            (0x12, bytes([0, 0, 1, 0x41, 235, 128, 128, 128])),
            (0x13, struct.pack(">HBHH", 0, 0, 4, 0) + bytes.fromhex("111100f0")),
        ),
        dvb((0x10, bytes([30, 0x18]))),
    ),
    "hdmv_pgs_subtitle": (
        pgs(
            (0x16, struct.pack(">HHBHBBBBHBBHH", 64, 32, 0x10, 0, 0x80, 0, 0, 1, 0, 0, 0, 32, 16)),
            (0x14, bytes([0, 0, 1, 235, 128, 128, 127])),
            (0x15, struct.pack(">HBBBHHH", 0, 0, 0xC0, 0, 84, 32, 16) + bytes([0, 0xA0, 1, 0, 0]) * 16),
        ),
        pgs((0x16, struct.pack(">HHBHBBBB", 64, 32, 0x10, 1, 0, 0, 0, 0))),
    ),
}


@pytest.mark.parametrize("codec", OTHER_KINDS)
def test_those_of_broadcasts_and_blu_rays_too(convert, tmp_path, codec):
    shown, cleared = OTHER_KINDS[codec]
    add = with_lines(codec, [(shown, 0.2, 0), (cleared, 0.6, 0)])
    source = clips.write(tmp_path / "in.mkv", [np.full((64, 96), GREY, np.uint8)] * 25, "ffv1", extra=add)
    played = clips.play(convert(source, burn_subtitles="fr").output)
    assert marked(played) == list(range(5, 15))
    assert area_of(played.lumas[5]) == pytest.approx((96, 64, 96, 64), abs=1)
    assert played.lumas[5][96, 144] == pytest.approx((GREY + 235) / 2, abs=2)


def test_what_cannot_be_burnt_is_said(convert, tmp_path):
    source = film(tmp_path, ("fre", 0, [(0, 1)]), frames=3)
    report = convert(source, burn_subtitles="en")
    assert report.warnings == ["no subtitles are burnt in: there are none in eng; --burn-subtitles can take fre"]
    assert not marked(clips.play(report.output))
    with pytest.raises(OptionError, match="name a language"):
        convert(source, burn_subtitles="Elvish, please")
    add = with_lines("dvd_subtitle", [(BLOCK[:40], 0, 1)])
    damaged = clips.write(tmp_path / "damaged.mkv", clips.numbered(3), extra=add)
    assert "1 damaged subtitle could not be burnt in" in convert(damaged, burn_subtitles="fr").warnings
