"""The list of recordings as plain data: its dates, names and corrections."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from vidinterp import OptionError
from vidinterp._library import edits
from vidinterp._library.dates import dates_in, parse_date
from vidinterp._library.names import output_paths
from vidinterp._library.recordings import recordings_of
from vidinterp._library.records import (
    ANALOGUE_TAPE,
    DV_TAPE,
    Contents,
    Gap,
    Recording,
    Source,
    Take,
    as_data,
    from_data,
)
from vidinterp._library.treatment import options_for

GAPS = (Gap(0, 2, "blue screen"), Gap(100, 110, "snow"), Gap(200, 205, "black"))


def tape(*labels, **fields):
    source = Source((Path("/box/tape.avi"),), "tape", labels=labels)
    usual = {"seconds": 300, "kind": ANALOGUE_TAPE, "gaps": GAPS}
    return Contents(source=source, width=720, height=480, shape=4 / 3, fps=60, why="", **usual | fields)


def brief(recordings, *names):
    return [tuple(getattr(each, name) for name in names or ("start", "end", "name")) for each in recordings]


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("1994-12-25 Christmas", ["1994-12-25"]),
        ("VID_20090612_153000", ["2009-06-12T15:30:00"]),
        ("PXL_20210612_153000123", ["2021-06-12T15:30:00"]),
        ("dvgrab-2003.07.19_14-32-05", ["2003-07-19T14:32:05"]),
        ("VID-20090612-WA0001", ["2009-06-12"]),
        ("25.12.1994", ["1994-12-25"]),
        ("12-25-94", ["1994-12-25"]),
        ("05.05.1994", ["1994-05-05"]),
        ("Dec 25, 1994", ["1994-12-25"]),
        ("3rd of May 1994", ["1994-05-03"]),
        ("July 1994", ["1994-07"]),
        ("1994-12", ["1994-12"]),
        ("Christmas 1994", ["1994"]),
        ("1994 - 1994-12-25", ["1994-12-25"]),
        ("04-05-2003", ["2003-04-05", "2003-05-04"]),
        ("1994-96", ["1994", "1996"]),
        ("1994-12-25 to 1995-01-03", ["1994-12-25", "1995-01-03"]),
        *(
            (name, [])
            for name in ("IMG_2004", "MVI_1998", "00012", "1920x1080", "the 1990s", "tape 12", "2099", "19941345")
        ),
    ],
)
def test_dates_in_names(name, dates):
    assert dates_in(name) == dates


def test_typed_dates():
    typed = ("1994", " 1994-12 ", "1994-12-25 15:30", "25 Dec 1994", "25/12/1994", "")
    assert list(map(parse_date, typed)) == ["1994", "1994-12", "1994-12-25T15:30:00", "1994-12-25", "1994-12-25", ""]
    with pytest.raises(OptionError, match="2003-04-05 or 2003-05-04"):
        parse_date("04/05/2003")
    for wrong in ("1994-02-30", "1994-13", "about 1994", "2999"):
        with pytest.raises(OptionError, match="no date"):
            parse_date(wrong)


def test_a_date_is_the_recordings_own_else_the_given_else_a_names():
    def dated(contents, date=""):
        recordings, notes = recordings_of(contents, date)
        return recordings[0].date, len(notes)

    stated = {"date": "2009-06-12T15:30:00", "gaps": ()}
    assert dated(tape("1994", kind=DV_TAPE, **stated), "1991") == ("2009-06-12T15:30:00", 0)
    assert dated(tape("1994"), "1991") == ("1991", 0)
    assert dated(tape("tape", "1994-12 Christmas", "1990")) == ("1994-12", 0)
    assert dated(tape("Christmas 1994", "1994-12-25")) == ("1994-12-25", 0)
    assert dated(tape("04-05-2003")) == ("", 1)
    assert dated(tape("04-05-2003"), "1991") == ("1991", 0)
    # An analogue tape's file can only know when it was captured.
    assert dated(tape("1994", **stated)) == ("1994", 1)
    assert dated(tape("2009", **stated)) == ("2009-06-12T15:30:00", 0)


def test_dv_is_split_where_its_clock_jumps_by_hours():
    clocks = {
        0: "2003-07-19T14:00:00",
        50: "2003-07-19T15:30:00",
        100: "",
        150: "2003-07-19T20:00:00",
        250: "2001-01-01T09:00:00",
    }
    contents = tape(kind=DV_TAPE, gaps=(), takes=tuple(Take(*each) for each in clocks.items()))
    recordings, _ = recordings_of(contents)
    assert brief(recordings, "start", "date") == [(0, clocks[0]), (150, clocks[150]), (250, clocks[250])]
    assert (paths := output_paths(recordings, Path("out"))) == sorted(paths)
    assert edits.split(contents, recordings, 0, 60)[1].date == "2003-07-19T15:30:10"


def test_edits():
    contents = tape("1994")
    found, _ = recordings_of(contents)
    assert brief(found) == [(2, 100, "tape 01"), (110, 200, "tape 02"), (205, 300, "tape 03")]
    named = [replace(found[0], name="Picnic"), *found[1:]]
    parted = edits.split(contents, named, 1, 150)
    assert brief(parted) == [(2, 100, "Picnic"), (110, 150, "tape 02"), (150, 200, "tape 03"), (205, 300, "tape 04")]
    assert edits.merge(contents, parted, 1) == named
    assert brief(edits.merge(contents, named, 0)) == [(2, 200, "Picnic"), (205, 300, "tape 02")]
    trimmed = edits.trim(contents, found, 2, 203, 280)
    assert edits.left_out(contents, trimmed) == [*GAPS[:2], Gap(200, 203, "black"), Gap(280, 300, edits.TRIMMED)]
    taken = edits.take_back(contents, found, 100, 110)
    assert brief(taken, "name", "date")[1:3] == [("tape 02", "1994"), ("tape 03", "1994")]
    for edit, *arguments in (
        (edits.split, 0, 105),
        (edits.merge, 2),
        (edits.trim, 0, 50, 120),
        (edits.trim, 0, 9, 9),
        (edits.take_back, 90, 110),
    ):
        with pytest.raises(OptionError):
            edit(contents, found, *arguments)


def test_records_survive_json():
    contents = tape("1994", takes=(Take(0, ""),), subtitles=("en",))
    for kind, record in ((Contents, contents), (Recording, recordings_of(contents)[0][0])):
        assert from_data(kind, json.loads(json.dumps(as_data(record) | {"later": 1}))) == record


def test_names_are_safe_and_each_its_own(tmp_path):
    first = recordings_of(tape("1994"))[0][0]
    names = ["../up", 'a: "b"?', "CON", ".hidden.", "Zoo", "zoo", "There", "Christmas 1994", "é" * 300]
    (tmp_path / "There (1994).mp4").touch()
    recordings = [replace(first, name=name) for name in names]
    paths = output_paths(recordings, tmp_path)
    assert [path.relative_to(tmp_path).as_posix().removesuffix(".mp4") for path in paths] == [
        *("_up (1994)", "a_ _b__ (1994)", "_CON (1994)", "hidden (1994)", "Zoo (1994)", "zoo (1994) (2)"),
        *("There (1994) (2)", "Christmas 1994", f"{'é' * 100} (1994)"),
    ]
    # Resume state goes by the name, so that must stay when an earlier one is finished, and even renamed.
    for finished in (paths[4], tmp_path / "renamed.mp4"):
        finished.touch()
        assert output_paths(recordings[4:6], tmp_path, made=[finished, None]) == [finished, paths[5]]
        finished.unlink()


def test_the_treatment_goes_by_the_kind_and_can_be_overruled():
    recordings, _ = recordings_of(tape("1994-12-25"))
    first, second, last = map(options_for, recordings)
    assert (first.method.name, first.crop, first.levels, first.mend_sound, first.resume) == (
        "restore",
        "auto",
        "auto",
        "auto",
        True,
    )
    assert (second.start, second.duration, last.duration) == (110, 90, None)
    assert (first.date, second.date) == ("1994-12-25T12:00:02", "1994-12-25T12:01:50")
    assert options_for(replace(recordings[0], kind=DV_TAPE)).levels == "off"
    chosen = options_for(recordings[0], archive=True, levels="off", method="median")
    assert (chosen.tracks, chosen.levels, chosen.method.name) == ("archive", "off", "median")
    assert options_for(recordings[0], fast=True).method.name == "restore-fast"
