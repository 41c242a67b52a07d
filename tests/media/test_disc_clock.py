"""A DVD's clock: slides, pauses, and what a scratch costs."""

import json
import re
from fractions import Fraction
from pathlib import Path

import av
import pytest
from av.stream import Disposition

import vidinterp
from tests.media.test_discs import described
from tests.support import clips
from tests.support.discs import SECTOR, Cell, Title, first_pts, scratch, write_disc, write_image
from tests.support.segmenting import in_segments, unjoined_segments
from tests.support.systems import copy_folder
from vidinterp import VidinterpError
from vidinterp._media.discs.disc import Disc
from vidinterp._media.discs.files import find_disc
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.ticks import SECOND

FILM = range(150)


def shown_at(played, *numbers):
    return [round(played.times[played.numbers.index(each)] - played.times[0], 2) for each in numbers]


def length_of(path):
    with av.open(str(path)) as output:
        return output.duration / av.time_base


def in_one_vob(disc):
    one, two = sorted(disc.glob("*/VTS_01_[12].VOB"))
    one.write_bytes(one.read_bytes() + two.read_bytes())
    two.unlink()
    return one


def holes_in(report):
    """Each as its length and its time."""
    text = " ".join(each for each in report.warnings if "is missing" in each)
    return [tuple(map(float, each)) for each in re.findall(r"([\d.]+) s at 0:00:([\d.]+)", text)]


@pytest.fixture(scope="module")
def slideshow(tmp_path_factory):
    cells = [Cell(0), Cell(100, 1, lasts=75), Cell(200, 1, lasts=50, clock=600), Cell(300)]
    return write_disc(tmp_path_factory.mktemp("slides") / "disc", [Title(cells)])


def test_a_slide_stays_for_its_music_and_later_film_is_in_step(convert, slideshow):
    report = convert(slideshow, strict=True)
    played = clips.play(report.output)
    assert played.numbers == [*range(25), 100, 200, *range(300, 325)] and not report.warnings
    assert shown_at(played, 100, 200, 300) == [1, 4, 6] and described(report.output)[1] == [0, 1, 4, 6]
    assert played.beeps() == pytest.approx([0.5, 1.5, 4.5, 6.5], abs=0.03)


@pytest.mark.parametrize("form", ["loose", "without tables"])
def test_slides_stay_in_vobs_that_are_read_as_stored(convert, slideshow, tmp_path, form):
    folder = copy_folder(slideshow, tmp_path / "disc") / "VIDEO_TS"
    for path in folder.glob("*.[IB][FU][OP]"):
        path.unlink()
    (vob := tmp_path / "all.vob").write_bytes(b"".join(map(Path.read_bytes, sorted(folder.glob("VTS_01_[12].VOB")))))
    played = clips.play(convert(vob if form == "loose" else folder, strict=True).output)
    assert shown_at(played, 100, 200, 300) == [1, 4, 6]
    assert played.beeps() == pytest.approx([0.5, 1.5, 4.5, 6.5], abs=0.03)


def test_a_vob_given_by_itself_has_the_pauses_and_chapters_of_its_ifo(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, pause=3), Cell(25)])])
    output = convert(in_one_vob(disc), strict=True).output
    assert shown_at(clips.play(output), 25) == [4] and described(output)[1] == [0, 4]


def scratched_slide(slideshow, folder, sectors):
    """`sectors` count from the first slide's navigation pack."""
    vob = in_one_vob(copy_folder(slideshow, folder / "disc"))
    scratch(vob, Disc(find_disc(vob.parent)).titles[0].cells[1].first + sectors.start, len(sectors))
    return vob.parent


def test_a_scratch_in_a_slides_music_costs_only_that_music(convert, slideshow, tmp_path):
    report = convert(scratched_slide(slideshow, tmp_path, range(10, 13)))
    [(length, time)] = holes_in(report)
    assert length == pytest.approx(3 * SECTOR / 12_000, abs=0.11) and 2 < time < 3
    assert shown_at(clips.play(report.output), 100, 200, 300) == [1, 4, 6]


def test_the_music_of_a_lost_slide_keeps_its_place(convert, slideshow, tmp_path):
    report = convert(scratched_slide(slideshow, tmp_path, range(4)))
    played = clips.play(report.output)
    assert holes_in(report) == [pytest.approx((3, 1), abs=0.11)] and shown_at(played, 200, 300) == [4, 6]
    assert played.beeps() == pytest.approx([0.5, 1.5, 4.5, 6.5], abs=0.3)


def test_a_cut_that_begins_in_a_slide_shows_it(convert, slideshow):
    played = clips.play(convert(slideshow, start=3, duration=3.2, strict=True).output)
    assert played.numbers == [100, 200, *range(300, 305)] and shown_at(played, 200, 300) == pytest.approx(
        [1, 3], abs=0.02
    )
    assert played.beeps() == pytest.approx([1.5], abs=0.03)


@pytest.mark.parametrize("apart", [False, True], ids=["resumed", "apart"])
def test_segments_of_a_slideshow(convert, workers, slideshow, tmp_path, apart):
    in_segments(slideshow, tmp_path / "parts.mkv", workers, apart=apart, scale=2, codec="ffv1", strict=True)
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(slideshow).output)


@pytest.mark.parametrize("version", [1, 2])
def test_segments_that_were_timed_without_the_pauses_are_redone(convert, shared_workers, tmp_path, version):
    """Version 0.1 timed a disc as if it had no pauses. The second segment then has only its times right."""
    options, made = {"scale": 2, "codec": "ffv1"}, {}
    for pause in (0, 3):
        disc = write_disc(tmp_path / f"disc{pause}", [Title([Cell(0, pause=pause), Cell(25, 500)])])
        made[pause] = unjoined_segments(disc, tmp_path / f"{pause}.mkv", **options)
    for old, new in zip(made[0], made[3], strict=True):
        old.replace(new)
    if version == 1:
        state = json.loads((path := new.with_name("state.json")).read_text())
        identity = state["identity"] | {"fields": ["off", "off", "auto"]}
        path.write_text(json.dumps({"version": 1, "identity": identity, "length": state["length"]}))
    vidinterp.upscale(disc, tmp_path / "3.mkv", resume=True, **options)
    assert clips.fingerprints(tmp_path / "3.mkv") == clips.fingerprints(convert(disc).output)


@pytest.mark.parametrize("name", ["out.mkv", "out.mp4"])
def test_pauses_are_waited_out_and_an_endless_one_is_five_seconds(convert, tmp_path, name):
    cells = [Cell(number, 1, sounds=0, pause=pause) for number, pause in ((1, 2), (2, 255), (3, 3))]
    report = convert(write_disc(tmp_path / "disc", [Title(cells, ())]), name, strict=True)
    assert shown_at(clips.play(report.output), 1, 2, 3) == [0, 2.04, 7.08]
    assert length_of(report.output) == pytest.approx(10.12, abs=0.05) and not report.warnings


def test_a_cut_far_into_a_silent_slideshow_begins_with_its_slide(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(number, 1, sounds=0, pause=10) for number in range(8)], ())])
    played = clips.play(convert(disc, start=58, duration=10, strict=True).output)
    assert played.numbers == [5, 6] and shown_at(played, 6) == [2.24]


def test_the_index_ends_where_the_last_slide_does(tmp_path):
    disc = Disc(find_disc(write_disc(tmp_path / "disc", [Title([Cell(0, 1, lasts=50, pause=3)])])))
    index = indexed(disc.input_of(disc.titles[0])[0]).index
    assert index.end - index.start == 5 * SECOND


def test_sound_is_in_step_after_a_pause(convert, tmp_path):
    played = clips.play(convert(write_disc(tmp_path / "disc", [Title([Cell(0, pause=3), Cell(25)])])).output)
    assert shown_at(played, 24, 25) == [0.96, 4] and played.beeps() == pytest.approx([0.5, 4.5], abs=0.03)


def test_sound_does_not_fall_behind_over_many_cells(convert, tmp_path):
    """Each cell's sound is a part of a frame longer than its picture."""
    report = convert(write_disc(tmp_path / "disc", [Title([Cell(0, 21)] * 20)]), "out.mp4", strict=True)
    played = clips.play(report.output)
    assert played.beeps() == pytest.approx([0.5 + 0.84 * n for n in range(20)], abs=0.03)
    assert sum(frame.samples for frame in played.sounds[1]) / 48_000 == pytest.approx(20 * 0.84, abs=0.05)


@pytest.fixture(scope="module")
def authored(tmp_path_factory):
    cells = [Cell(first, 50) for first in FILM[::50]]
    disc = write_disc(tmp_path_factory.mktemp("film") / "disc", [Title(cells)])
    in_one_vob(disc)
    return disc


@pytest.fixture
def vob(authored, tmp_path):
    return copy_folder(authored, tmp_path / "disc") / "VIDEO_TS" / "VTS_01_1.VOB"


def sector_of(vob, number):
    """Where the VOBU begins that has that frame first."""
    data, found, cell = vob.read_bytes(), {}, -1
    zero = first_pts(data)
    for start in range(0, len(data), SECTOR):
        if data[start + 0x400 : start + 0x404] == b"\0\0\1\xbf":
            frame = (first_pts(data[start:]) - zero) // 3600
            cell += not frame
            found[50 * cell + frame] = start // SECTOR
    return (found | {len(FILM): len(data) // SECTOR})[number]


LOST = {
    "inside a cell": range(60, 90),
    "across a join": range(30, 70),
    "a cell's start": range(50, 70),
    "a whole cell": range(50, 100),
    "the end": range(110, 150),
}


@pytest.mark.parametrize("where", LOST)
def test_a_scratch_is_named_and_moves_nothing(convert, vob, where):
    lost = LOST[where]
    scratch(vob, first := sector_of(vob, lost.start), sector_of(vob, lost.stop) - first)
    report = convert(vob.parent)
    played, kept = clips.play(report.output), [each for each in FILM if each not in lost]
    assert played.numbers == kept and shown_at(played, *kept) == [round(each / 25, 2) for each in kept]
    assert holes_in(report) == [pytest.approx((len(lost) / 25, lost.start / 25), abs=0.11)]
    assert described(report.output)[1] == [0, 2, 4]
    if 112 not in lost:
        assert played.beeps()[-1] == pytest.approx(4.5, abs=0.03)
    with pytest.raises(VidinterpError, match=r"missing at|damaged at"):
        convert(vob.parent, strict=True)


def test_chapters_stay_on_their_pictures_when_the_start_is_lost(convert, vob):
    scratch(vob, 0, sector_of(vob, 20))
    report = convert(vob.parent)
    played = clips.play(report.output)
    assert played.numbers == list(FILM[20:]) and holes_in(report)[0][0] == pytest.approx(0.8, abs=0.11)
    at = [played.times[played.numbers.index(each)] for each in (50, 100)]
    assert described(report.output)[1][1:] == pytest.approx(at, abs=0.06)


def test_a_vob_that_was_not_copied_moves_nothing(convert, vob):
    data, (first, end) = vob.read_bytes(), (SECTOR * sector_of(vob, each) for each in (40, 80))
    vob.write_bytes(data[:first])
    vob.with_stem("VTS_01_3").write_bytes(data[end:])
    report = convert(vob.parent)
    played = clips.play(report.output)
    assert played.numbers[:30] == list(range(30)) and played.numbers[-70:] == list(range(80, 150))
    assert shown_at(played, 80, 149) == [3.2, 5.96] and sum(holes_in(report)[0]) == pytest.approx(3.2, abs=0.11)


def test_a_scratch_outside_a_cut_is_no_loss_and_one_inside_has_the_cuts_time(convert, vob):
    scratch(vob, first := sector_of(vob, 60), sector_of(vob, 80) - first)
    assert not convert(vob.parent, start=4, strict=True).warnings
    assert not convert(vob.parent, duration=1, strict=True).warnings
    assert holes_in(convert(vob.parent, start=2)) == [pytest.approx((0.8, 0.4), abs=0.11)]


def test_an_image_that_was_cut_short_says_how_much_is_lost(convert, vob, tmp_path):
    data = write_image(vob.parents[1], image := tmp_path / "disc.iso").read_bytes()
    image.write_bytes(data[: data.index(vob.read_bytes()) + SECTOR * sector_of(vob, 80)])
    report = convert(image)
    assert clips.play(report.output).numbers == list(range(80))
    assert holes_in(report) == [pytest.approx((2.8, 3.2), abs=0.11)]


def test_a_scratch_in_a_vob_given_by_itself_is_named(convert, vob):
    scratch(vob, first := sector_of(vob, 60), sector_of(vob, 90) - first)
    assert holes_in(convert(vob)) == [pytest.approx((1.2, 2.4), abs=0.11)]


@pytest.mark.parametrize(
    ("name", "codec", "sound"),
    [("in.mkv", "mpeg4", "pcm_s16le"), ("in.wmv", "wmv2", "wmav2"), ("in.ts", "mpeg2video", "mp2")],
)
def test_a_blank_stretch_in_another_kind_of_file_is_named(convert, tmp_path, name, codec, sound):
    source = clips.write(tmp_path / name, clips.numbered(100), codec, sounds=[clips.Sound(sound)], gop_size=1)
    scratch(source, (count := source.stat().st_size // SECTOR) // 3, count // 3)
    report = convert(source)
    [(length, _)] = holes_in(report)
    assert length == pytest.approx((100 - len(clips.play(report.output).frames)) / 25, abs=0.11)


def test_a_still_over_digital_silence_is_no_loss(convert, tmp_path):
    source = clips.write(tmp_path / "in.mkv", clips.numbered(3), times=[0, 2, 2.04], sounds=[clips.Sound("pcm_s16le")])
    assert not convert(source, strict=True).warnings


def test_a_title_whose_clock_and_sound_begin_late_has_no_empty_lead(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 100, sounds=0, clock=30), Cell(100, clock=34)])])
    played = clips.play(convert(disc, strict=True).output)
    assert played.times[0] == 0 and played.beeps() == pytest.approx([4.5], abs=0.03)


def test_a_clock_that_jumps_ahead_in_a_whole_vob_is_no_loss(convert, tmp_path):
    (vob := tmp_path / "in.vob").write_bytes(Cell(0).data(tmp_path) + Cell(25, clock=30).data(tmp_path))
    assert clips.play(convert(vob, strict=True).output).numbers == list(range(50))


def test_with_empty_navigation_packs_a_title_is_spliced_and_held_against_its_length(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 50), Cell(50, 50)])], timed=False)
    played = clips.play(convert(disc, strict=True).output)
    assert played.numbers == list(range(100)) and played.beeps() == pytest.approx([0.5, 2.5], abs=0.06)
    last = disc / "VIDEO_TS" / "VTS_01_2.VOB"
    scratch(last, 0, last.stat().st_size // SECTOR)
    assert any(re.search(r"cut off.* (1\.9|2\.\d) s short", each) for each in convert(disc).warnings)


def test_commentary_and_forced_tracks_are_marked(convert, tmp_path):
    title = Title([Cell(0, sounds=2, subtitles=2)], ("en", "fr"), ("en", "fr"), codes={"fr": (3, 9)})
    with av.open(str(convert(write_disc(tmp_path / "disc", [title])).output)) as output:
        marks = [each.disposition & ~Disposition.default for each in (*output.streams.audio, *output.streams.subtitles)]
    assert marks == [Disposition(0), Disposition.comment, Disposition(0), Disposition.forced]


def test_a_wide_stream_under_a_narrow_ifo_follows_the_ifo_with_a_warning(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 5, shape=Fraction(16, 9))])])
    report = convert(disc, size="90p")
    assert clips.play(report.output).size == (120, 90) and "--aspect 16:9" in report.warnings[0]
    report = convert(disc, size="90p", aspect="16:9")
    assert clips.play(report.output).size == (160, 90) and not report.warnings


def test_no_lost_sector_goes_unnoticed_or_leaves_sound_that_does_not_decode(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 40)])])
    vob = disc / "VIDEO_TS" / "VTS_01_1.VOB"
    data = vob.read_bytes()
    for kind in (0xBD, 0xE0):
        for sector in [n for n, stream in enumerate(data[17::SECTOR]) if stream == kind][1:3]:
            vob.write_bytes(data)
            scratch(vob, sector)
            report = convert(disc)
            assert clips.play(report.output).numbers[-1] == 39 and report.warnings, sector
