"""Damaged tables and file systems, recorders' discs, and Video CDs."""

import struct
from datetime import datetime

import pytest

from tests.media.test_disc_clock import holes_in, shown_at
from tests.media.test_discs import described
from tests.media.test_recordings import date_of
from tests.support import clips
from tests.support.discs import (
    SECTOR,
    Cell,
    Recording,
    Title,
    scratch,
    write_disc,
    write_image,
    write_video_cd,
    write_vr_disc,
)
from tests.support.systems import copy_folder
from vidinterp import VidinterpError
from vidinterp._media.discs.disc import Disc
from vidinterp._media.discs.files import find_disc
from vidinterp._media.opening.extents import ExtentReader

CHAPTER_TABLE = SECTOR


def contents(path):
    """All that decides what each title's output is."""
    disc, found = Disc(find_disc(path)), []
    for title in disc.titles:
        given, warnings = disc.input_of(title)
        with ExtentReader(given.extents) as file:
            found.append((title.number, file.read(), given.notes, given.disc_clock, warnings))
    return found


@pytest.fixture(scope="module")
def authored(tmp_path_factory):
    """Its chains fill several sectors."""
    one, two, three = (Cell(first, 5) for first in (0, 10, 20))
    titles = [Title([two, one] * 45, ("de",)), Title([three, two]), Title([one, three] * 40)]
    disc = write_disc(tmp_path_factory.mktemp("tables") / "disc", titles)
    whole = contents(disc)
    assert [len(notes.chapters) for _, _, notes, _, _ in whole] == [90, 2, 80]
    return disc, whole


@pytest.fixture
def folder(authored, tmp_path):
    return copy_folder(authored[0], tmp_path / "disc") / "VIDEO_TS"


@pytest.mark.parametrize("filling", [b"\0", b"\xff", b"BAD!"], ids=["zeros", "ones", "text"])
def test_any_lost_sector_of_an_ifo_is_taken_from_its_bup(authored, folder, filling):
    for path in folder.glob("*.IFO"):
        original = path.read_bytes()
        for start in range(0, len(original), SECTOR):
            path.write_bytes(original[:start] + (filling * SECTOR)[:SECTOR] + original[start + SECTOR :])
            assert contents(folder) == authored[1], (path.name, start // SECTOR)
        path.write_bytes(original)


def test_an_ifo_and_a_bup_that_have_each_lost_a_sector_make_one_whole(authored, folder):
    scratch(folder / "VTS_01_0.IFO", 3)
    scratch(folder / "VTS_01_0.BUP", 2)
    assert contents(folder) == authored[1]


SLIPS = {
    "no last byte of the chapters": (CHAPTER_TABLE + 4, ">I", 0),
    "no last byte of the chains": (2 * SECTOR + 4, ">I", 0),
    "no chain in a first chapter": (CHAPTER_TABLE + 20, ">H", 0),
    "no chain in a later chapter": (CHAPTER_TABLE + 20 + 4 * 91, ">H", 0),
    "no program in a chapter": (CHAPTER_TABLE + 26, ">H", 0),
    "chapters outside the table": (CHAPTER_TABLE + 16, ">I", 70_000),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_slips_that_players_get_past_merge_and_drop_no_title(authored, folder, slip):
    place, layout, value = SLIPS[slip]
    for path in folder.glob("VTS_01_0.[IB]??"):
        struct.pack_into(layout, data := bytearray(path.read_bytes()), place, value)
        path.write_bytes(data)
    assert contents(folder) == authored[1]


LOST_SECTORS = {
    "ISO 9660's descriptor": (16, 1),
    "all before UDF's anchor": (0, 48),
    "UDF's descriptors and anchor": (19, 238),
}


@pytest.mark.parametrize("lost", LOST_SECTORS)
def test_an_image_with_one_of_its_file_systems_is_whole(authored, tmp_path, lost):
    scratch(image := write_image(authored[0], tmp_path / "disc.iso"), *LOST_SECTORS[lost])
    assert contents(image) == authored[1]


def test_an_image_that_has_only_udf(authored, tmp_path):
    data = write_image(authored[0], image := tmp_path / "disc.iso", iso_9660=False).read_bytes()
    marks = data[18 * SECTOR : 21 * SECTOR]
    image.write_bytes(data[: 16 * SECTOR] + marks + bytes(2 * SECTOR) + data[21 * SECTOR :])
    assert b"CD001" not in image.read_bytes() and contents(image) == authored[1]


def test_the_parts_of_the_longest_title_are_not_named_as_left(convert, tmp_path):
    one, two = Cell(0, 10), Cell(10, 10)
    assert not convert(write_disc(tmp_path / "disc", [Title([one]), Title([one, two]), Title([two])])).warnings


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    party = Recording([Cell(200, 50, clock=7), Cell(0)], datetime(2006, 12, 24, 18, 5, 9), "PARTY", marks=(0, 1.2))
    walk = Recording([Cell(300, 30)], datetime(2007, 1, 2, 11), wide=True)
    return write_vr_disc(tmp_path_factory.mktemp("vr") / "disc", [party, walk], deleted=[Cell(100)])


@pytest.mark.parametrize("form", ["folder", "image"])
def test_a_recorders_programs_are_titles_with_their_dates_and_nothing_deleted(convert, recorded, tmp_path, form):
    disc = recorded if form == "folder" else write_image(recorded, tmp_path / "disc.iso", iso_9660=False)
    report = convert(disc, size="90p", strict=True)
    played = clips.play(report.output)
    assert played.numbers == [*range(200, 250), *range(25)] and played.beeps() == pytest.approx([0.5, 2.5], abs=0.03)
    assert (played.size, date_of(report.output)) == ((120, 90), "2006-12-24T18:05:09")
    assert described(report.output)[1] == [0, 1.2, 2] and "not title 2 (0:00:01.2)" in report.warnings[0]
    report = convert(disc, size="90p", title=2, strict=True)
    played = clips.play(report.output)
    assert (played.numbers, played.size) == (list(range(300, 330)), (160, 90))
    assert date_of(report.output) == "2007-01-02T11:00:00"


def test_a_recording_is_listed_with_its_date_and_label(recorded):
    assert Disc(find_disc(recorded)).titles[0].describe() == '0:00:03.0, 4:3, chapters 3, 2006-12-24 18:05:09, "PARTY"'


def test_a_scratch_in_a_recording_is_named_and_moves_nothing(convert, recorded, tmp_path):
    disc = copy_folder(recorded, tmp_path / "disc")
    cell = Disc(find_disc(disc)).titles[0].cells[0]
    scratch(disc / "DVD_RTAV" / "VR_MOVIE.VRO", (cell.first + cell.last) // 2, (cell.last - cell.first) // 3)
    report = convert(disc)
    played = clips.play(report.output)
    [(length, _)] = holes_in(report)
    assert length == pytest.approx((75 - len(played.frames)) / 25, abs=0.11) and shown_at(played, 24) == [2.96]


def test_a_recorders_disc_without_its_tables_is_read_as_stored(convert, recorded, tmp_path):
    disc = copy_folder(recorded, tmp_path / "disc")
    for path in disc.glob("*/VR_MANGR.*"):
        path.unlink()
    report = convert(disc)
    assert clips.play(report.output).numbers == [*range(25), *range(100, 125), *range(200, 250), *range(300, 330)]
    assert "read as stored" in report.warnings[0]


@pytest.fixture
def video_cd(tmp_path):
    return write_video_cd(tmp_path / "Karaoke.bin", Cell(0, 20), Cell(100, 50))


def renamed(image):
    image.with_suffix(".cue").rename(image.with_name("Songs.cue"))
    return image.rename(image.with_name("Songs.BIN"))


def without_its_sheet(image):
    image.with_suffix(".cue").unlink()
    return image


@pytest.mark.parametrize("form", [lambda image: image.with_suffix(".cue"), renamed, without_its_sheet])
def test_a_video_cds_tracks_are_titles(convert, video_cd, form):
    report = convert(image := form(video_cd), size="90p", strict=True)
    played = clips.play(report.output)
    assert (played.numbers, played.size) == (list(range(100, 150)), (120, 90))
    assert played.beeps() == pytest.approx([0.5], abs=0.03) and "not title 1" in report.warnings[0]
    assert clips.play(convert(image, title=1).output).numbers == list(range(20))


def test_a_track_that_was_copied_from_a_video_cd_as_a_file(convert, tmp_path):
    track = write_video_cd(tmp_path / "disc.bin", Cell(0, 50)).read_bytes()[160 * 2352 :]
    (path := tmp_path / "AVSEQ01.DAT").write_bytes(struct.pack("<4sI4s32x", b"RIFF", len(track) + 36, b"CDXA") + track)
    played = clips.play(convert(path, strict=True).output)
    assert played.numbers == list(range(50)) and played.beeps() == pytest.approx([0.5], abs=0.03)


def test_a_title_sets_ifo_is_answered_with_the_remedy(convert, folder):
    with pytest.raises(VidinterpError, match="give its folder"):
        convert(folder / "VTS_01_0.IFO")


def test_a_cue_sheet_without_its_image_names_it(convert, video_cd):
    video_cd.unlink()
    with pytest.raises(VidinterpError, match=r"'Karaoke\.bin', which is missing"):
        convert(video_cd.with_suffix(".cue"))
