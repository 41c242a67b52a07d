"""The plan as people edit and save it."""

import shutil
from pathlib import Path

import pytest

from tests.support import boxes, clips
from tests.support.boxes import QUICK, blue, picture
from tests.support.commands import assert_one_line, report_of, run_here
from tests.support.systems import IS_WINDOWS
from vidinterp import OptionError
from vidinterp._library.plan_file import Line, read_plan

STORED = Path(__file__).parents[1] / "stored" / "plan-1.txt"
TEXT = STORED.read_text("utf-8")


def test_version_1_is_read_whole():
    tape, disc, broadcast = read_plan(STORED)
    assert tape.source.paths == (STORED.parent / "box/Noël.00.avi", STORED.parent / "box/Noël.01.avi")
    assert (tape.source.folder, disc.source.title, broadcast.source.program) == ("Grandma/1994", 2, 7)
    assert tape.lines == [
        Line(8, True, 0, 1.502, "", "Noël blue screen"),
        Line(9, False, 1.502, 723.504, "1994-12-25T15:30:00", "Noël | the tree #1"),
        Line(10, False, 729, None, "1995", ""),
    ]
    assert broadcast.source.paths[0].name == " odd\nname.ts"


@pytest.mark.parametrize(
    "saved",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", " \t\n")),
        TEXT.rstrip().encode(),
        TEXT.replace(" - ", " \u2013 ").replace("keep |", "Keep\u00a0|\t").replace("1.502", "1,502").encode(),
    ],
    ids=range(10),
)
def test_it_survives_being_saved(tmp_path, saved):
    (path := tmp_path / "plan.txt").write_text(TEXT, "utf-8")
    expected = read_plan(path)
    path.write_bytes(saved)
    assert read_plan(path) == expected


@pytest.mark.parametrize(
    ("right", "wrong", "number", "phrase"),
    [
        ("plan 1", "plan 2", 1, "later release"),
        ("vidinterp plan 1", "shopping list", 1, "begins with"),
        ("skip |", "skp |", 8, "neither keep nor skip"),
        ("0:12:03.504", "0:00:01", 9, "not after the start"),
        ("0:12:03.504", "noon", 9, "the end"),
        ("0:12:09.000 - end", "0:12:09", 10, "no span"),
        ("1994-12-25 15:30:00", "04/05/2003", 9, "could be"),
        ("| 1995 ", "", 10, "four parts"),
        ("Grandma/1994", "../elsewhere", 7, "inside --out"),
        ("title: 2", "title: two", 13, "whole number"),
        ("source: box/Noël.00.avi", "#", 6, "under its `source:`"),
    ],
)
def test_a_wrong_line_is_named(tmp_path, right, wrong, number, phrase):
    (path := tmp_path / "plan.txt").write_text(TEXT.replace(right, wrong), "utf-8")
    with pytest.raises(OptionError, match=f"line {number}: .*{phrase}"):
        read_plan(path)


def test_an_edited_plan_is_carried_out_even_after_a_move(shared_workers, tmp_path):
    name = "tape.mkv" if IS_WINDOWS else " ta\npe.mkv"
    tape = boxes.write_tape(
        tmp_path / "disk/box" / name, [(picture, 1), (blue, 1), (picture, 1), (blue, 1), (picture, 1)]
    )
    words = ("restore", "box", "--out", "out", "--plan", "plan.txt", *QUICK)
    assert run_here(*words, "--dry-run", cwd=tmp_path / "disk").returncode == 0
    disk = shutil.move(tmp_path / "disk", tmp_path / "moved")
    lines = (plan := disk / "plan.txt").read_text("utf-8").splitlines()
    lines[-5:] = [lines[-5].replace("keep", "skip"), "keep | 2.4 - 3.2 | 25 Dec 1994 | Picnic"]
    plan.write_text(edited := "\n".join(lines), "utf-8")
    assert b"Picnic (1994-12-25).mp4" in run_here(*words, "--dry-run", cwd=disk).stdout
    assert plan.read_text("utf-8") == edited and not (disk / "out").exists()
    assert report_of(*words[:1], *words[2:], run=run_here, cwd=disk)["converted"] == 1
    [made] = (disk / "out").iterdir()
    played = clips.play(made)
    assert (made.name, played.numbers[:15], len(played.frames)) == ("Picnic (1994-12-25).mp4", list(range(60, 75)), 20)
    plan.write_text(edited.replace("2.4 - 3.2", "50 - 60"), "utf-8")
    assert_one_line(run_here(*words, "-q", cwd=disk), 2, f"line {len(lines)}", "ends at 0:00:05")
    slip = run_here(
        "restore", "box", "--out", "out", "--dry-run", "--overwrite", "--plan", disk / "box" / tape.name, cwd=disk
    )
    assert_one_line(slip, 2, "is no plan")
