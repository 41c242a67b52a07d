"""DVDs as folders and images."""

import json
import struct
import tracemalloc

import av
import numpy as np
import pytest

from tests.support import clips
from tests.support.commands import SMALL, assert_one_line, report_of, run
from tests.support.discs import SECTOR, Cell, Title, write_disc, write_image
from tests.support.segmenting import in_segments
from tests.support.systems import copy_folder
from vidinterp import VidinterpError
from vidinterp._media.discs import packs
from vidinterp._media.discs.disc import Disc
from vidinterp._media.discs.files import find_disc

A, B, C, D = Cell(0), Cell(100), Cell(200, angles=[Cell(300)]), Cell(400, 50, sounds=2, subtitles=2)
SHORT, FILM = [*range(100, 125), *range(25)], [*range(200, 225), *range(25), *range(400, 450)]


@pytest.fixture(scope="module")
def authored(tmp_path_factory):
    return write_disc(
        tmp_path_factory.mktemp("disc") / "Holiday",
        [Title([B, A], ("de",))],
        [Title([C, A, D], ("fr", "ja"), ("fr",))],
        wide=[2],
    )


@pytest.fixture
def disc(authored, tmp_path):
    return copy_folder(authored, tmp_path / "Holiday")


def described(path):
    with av.open(str(path)) as output:
        tracks = [(each.type, each.language) for each in output.streams if each.type != "video"]
        return sorted(tracks), [round(float(each["start"] * each["time_base"]), 1) for each in output.chapters()]


def in_lower_case(disc):
    for path in [*(disc / "VIDEO_TS").iterdir(), disc / "VIDEO_TS"]:
        path.rename(path.with_name(path.name.lower()))
    return disc


FORMS = {
    "parent": lambda disc: disc,
    "folder": lambda disc: disc / "VIDEO_TS",
    "IFO": lambda disc: disc / "VIDEO_TS" / "VIDEO_TS.IFO",
    "lower case": in_lower_case,
    "image": lambda disc: write_image(disc, disc.with_suffix(".iso")),
    "UDF alone": lambda disc: write_image(disc, disc.with_suffix(".img"), iso_9660=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_longest_title_comes_out_as_it_plays_beside_the_disc(convert, disc, tmp_path, form):
    report = convert(FORMS[form](disc), None, size="90p", strict=True)
    played = clips.play(report.output)
    assert (report.output, played.size) == (tmp_path / "Holiday.90p.mkv", (160, 90))
    assert [each.partition(";")[0] for each in report.warnings] == [
        "only title 2 is converted, not title 1 (0:00:02.0)"
    ]
    assert played.numbers == FILM and played.beeps() == pytest.approx([0.5, 1.5, 2.5], abs=0.06)
    assert described(report.output) == ([("audio", "fre"), ("audio", "jpn"), ("subtitle", "fre")], [0, 1, 2])
    assert played.beeps(1) == pytest.approx([2.5], abs=0.06) and played.lines[0][0] == pytest.approx(2.2, abs=0.06)


def test_another_title_has_its_own_order_shape_and_language(convert, disc):
    report = convert(disc, None, size="90p", title=1)
    played = clips.play(report.output)
    assert (report.output.name, played.size, played.numbers) == ("Holiday.title01.90p.mp4", (120, 90), SHORT)
    assert described(report.output)[0][0] == ("audio", "deu")


def test_streams_that_begin_late_in_a_title_too_long_to_see_whole(convert, tmp_path, monkeypatch):
    monkeypatch.setattr(packs, "SAMPLE_SECTORS", 16)
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 500), Cell(500, 150, 2, 1)], ("en", "fr"), ("en",))])
    report = convert(disc, strict=True)
    played = clips.play(report.output)
    assert played.numbers == list(range(650)) and played.beeps(1) == pytest.approx([20.5], abs=0.06)
    assert [line[0] for line in played.lines] == pytest.approx([20.2], abs=0.06)


def test_sound_that_begins_after_a_still_opening_of_few_bytes(convert, tmp_path):
    disc = write_disc(tmp_path / "disc", [Title([Cell(0, 250, sounds=0), Cell(250, 50)])])
    assert sum(each.stat().st_size for each in disc.rglob("VTS*.VOB")) < packs.EARLY_SECTORS * 2048
    assert clips.play(convert(disc, strict=True).output).beeps() == pytest.approx([10.5], abs=0.06)


def test_dry_run_lists_the_titles(disc):
    listed = {each["topic"]: each["choice"] for each in report_of("upscale", disc, "--dry-run")["decisions"]}
    assert listed["title 1"] == "0:00:02.0, 4:3, sound ger, chapters 2"
    assert listed["title 2"] == "0:00:04.0, 16:9, sound fre/jpn, subtitles fre, chapters 3"


@pytest.mark.parametrize("apart", [False, True], ids=["resumed", "apart"])
def test_segments_of_a_title(convert, workers, disc, tmp_path, apart):
    image = write_image(disc, tmp_path / "disc.iso")
    in_segments(image, tmp_path / "parts.mkv", workers, apart=apart, scale=2, codec="ffv1")
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(image).output)
    assert described(tmp_path / "parts.mkv") == described(tmp_path / "out.mkv")


def test_a_batch_gives_a_file_for_each_title_worth_one(tmp_path):
    one, two, logo = Cell(0, 50), Cell(100, 50), Cell(200, 5)
    disc = write_disc(
        tmp_path / "box" / "Series", [Title(cells) for cells in ([one, two], [one], [two], [one], [logo])]
    )

    def batch(out, *words):
        done = run("batch", *words, "--out", tmp_path / out, *SMALL, "--json")
        assert done.returncode == 0, done.stderr
        made = sorted(path.relative_to(tmp_path / out).as_posix() for path in (tmp_path / out).rglob("*.mkv"))
        return made, {each["title"]: each["reason"] for each in json.loads(done.stdout)["files"]}

    reasons = {
        1: "it only plays titles 2, 3 in a row",
        2: "",
        3: "",
        4: "the same as title 2",
        5: "a stub of a few seconds",
    }
    names = ["Series.title02.2x.mkv", "Series.title03.2x.mkv"]
    assert batch("a", disc.parent, "--title", "all") == ([f"Series/{name}" for name in names], reasons)
    assert batch("b", image := write_image(disc, tmp_path / "Series.iso")) == (names, reasons)
    assert [clips.play(tmp_path / "b" / name).numbers[0] for name in names] == [0, 100]
    assert batch("b", image)[1] == reasons | {2: "already done", 3: "already done"}
    assert batch("c", disc)[0] == ["VIDEO_TS/VTS_01.2x.mkv", "VIDEO_TS/VTS_01_0.2x.mkv"]


def test_an_encrypted_disc_is_refused(disc, tmp_path):
    for path in (disc / "VIDEO_TS").glob("VTS_0?_[12].VOB"):
        sectors = np.fromfile(path, np.uint8).reshape(-1, SECTOR)
        sectors[sectors[:, 17] == 0xE0, 20] |= 0x10
        sectors.tofile(path)
    for source in (disc, disc / "VIDEO_TS" / "VTS_02_1.VOB"):
        assert_one_line(run("upscale", source, tmp_path / "out.mkv"), 1, "is encrypted")


def test_a_damaged_ifo_falls_back_to_its_bup_and_then_to_the_vobs(convert, disc):
    (disc / "VIDEO_TS" / "VIDEO_TS.IFO").unlink()
    (disc / "VIDEO_TS" / "VTS_01_0.IFO").write_bytes(b"DVDVIDEO-VTS" + bytes(5000))
    report = convert(disc, title=1)
    assert (clips.play(report.output).numbers, report.warnings) == (SHORT, [])
    (disc / "VIDEO_TS" / "VTS_01_0.BUP").unlink()
    report = convert(disc, title=1)
    assert clips.play(report.output).numbers == sorted(SHORT) and "read as stored" in report.warnings[0]


def test_a_missing_part_is_warned_of(convert, disc):
    (disc / "VIDEO_TS" / "VTS_01_2.VOB").unlink()
    assert any("end before it does" in each for each in convert(disc, title=1).warnings)


def test_refusals_name_the_remedy(convert, disc, clip, tmp_path):
    (empty := tmp_path / "empty" / "VIDEO_TS").mkdir(parents=True)
    (tmp_path / "cut.iso").write_bytes(write_image(disc, tmp_path / "disc.iso").read_bytes()[: 17 * SECTOR])
    for source, title, phrase in (
        (disc, 7, "no title 7"),
        (disc, "all", "batch"),
        (disc, 0, "from 1 to 99"),
        (clip, 1, "leave out --title"),
        (empty, None, "no DVD titles"),
        (tmp_path / "cut.iso", None, "mount it"),
    ):
        with pytest.raises(VidinterpError, match=phrase):
            convert(source, title=title)


@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_in_an_ifo_give_a_result_or_one_line_in_bounded_memory(disc, seed):
    rng, folder = np.random.default_rng(seed), disc / "VIDEO_TS"
    for path in folder.glob("*.BUP"):
        path.unlink()
    originals, results = {path: path.read_bytes() for path in sorted(folder.glob("*.IFO"))}, set()
    Disc(find_disc(disc))  # loads the languages' tables
    tracemalloc.start()
    for _ in range(60):
        for path, original in originals.items():
            data, used = bytearray(original), np.flatnonzero(np.frombuffer(original, np.uint8))[12:]
            for place in rng.choice(used, rng.integers(4)) - rng.integers(4):
                struct.pack_into(">H", data, place, rng.choice([0, 0xFFFF, rng.integers(1 << 16)]))
            noise = original[:12] + rng.bytes(6000)
            path.write_bytes([data, data[: rng.integers(len(data))], noise][rng.choice(3, p=[0.8, 0.1, 0.1])])
        try:
            found = Disc(find_disc(disc))
            found.left_out()
            results.add(found.input_of(title := found.choose(None))[0].size and title.describe())
        except VidinterpError as error:
            assert "\n" not in str(error)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(results) > 3 and peak < 30 << 20
