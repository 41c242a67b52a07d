"""What a release has stored opens whole, and what is done to it stays done."""

import contextlib
import shutil
import sqlite3
from dataclasses import replace
from pathlib import Path

import pytest

from vidinterp._app import choices
from vidinterp._app.board import Board
from vidinterp._app.choices import DEFAULTS, keywords_for
from vidinterp._app.queue import Queue
from vidinterp._app.shelf import Shelf
from vidinterp._app.store import FORMAT_VERSION, Store
from vidinterp._errors import VidinterpError
from vidinterp._library import edits
from vidinterp._library.records import ANALOGUE_TAPE, DISC
from vidinterp._library.treatment import options_for

STORED = Path(__file__).parents[1] / "stored" / "app-1.sqlite"


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(STORED, tmp_path))


@pytest.fixture
def reopen(path):
    with contextlib.ExitStack() as stack:

        def opened():
            stack.close()
            store, board = stack.enter_context(contextlib.closing(Store(path))), Board()
            return Shelf(store, board), Queue(store, board), board

        yield opened


def spans(shelf):
    return [(each.recording.start, each.recording.end) for each in shelf.video(1).entries]


def test_format_1_opens_whole(reopen):
    shelf, queue, board = reopen()
    facts = board.changes(0)
    assert [
        (each["name"], each["date"], each["skip"], each["picture"]) for each in facts["source/1"]["recordings"]
    ] == [
        ("Presents", "1994-12-25", False, {"shape": "16:9"}),
        ("1994 Noël 02", "1994", False, {}),
        ("1994 Noël 03", "1994", False, {}),
        ("1994 Noël 04", "1994", True, {}),
    ]
    assert [each["kind"] for each in facts["source/1"]["gaps"]] == ["blue screen", "snow"]
    assert (facts["source/3"]["name"], facts["source/3"]["state"]) == ("caf\udce9.avi", "failed")
    assert facts["picture"] == DEFAULTS | {"speed": "fast"} and shelf.destination == (Path("/library"), True)
    assert facts["left-out"][0]["name"] == "/box/notes.txt"

    assert queue.is_paused
    assert [(each.id, each.state, each.share) for each in queue.jobs] == [
        (3, "done", 1),
        (1, "waiting", 0.5),
        (2, "failed", 0),
    ]
    assert queue.job(3).notes and "disk is full" in queue.job(2).problem
    order = queue.job(1).order
    assert order == shelf.orders()[0][1] and queue.job(1).output == Path("/library/Presents.mkv")
    assert keywords_for(order.choices) == {"fast": True, "aspect": "16:9"}

    shelf.step(undoing=False)
    assert spans(shelf) == [(0, 100), (100, 110), (110, 200), (200, 400), (405, 600)]
    while shelf.step(undoing=True):
        pass
    assert spans(shelf) == [(0, 100), (110, 400), (405, 600)] and shelf.video(2).source.title == 2


def test_a_recordings_own_choices_follow_it_through_edits(reopen):
    shelf, _, _ = reopen()
    shelf.edit(1, "splitting", lambda contents, old: edits.split(contents, old, 0, 50))
    shelf, _, _ = reopen()
    assert [order.choices["shape"] for _, order in shelf.orders()] == ["16:9", "16:9", "auto", "auto"]
    assert shelf.step(undoing=False) is None
    shelf.choose(None, "shape", "4:3")
    assert {order.choices["shape"] for _, order in reopen()[0].orders()} == {"4:3"}


@pytest.mark.parametrize(
    ("name", "value"), [(name, value) for name, values in choices._OPTIONS.items() for value in list(values)[1:]]
)
def test_every_choice_changes_the_jobs_options(reopen, name, value):
    recording = replace(reopen()[0].video(1).entries[0].recording, kind=DISC if value == "on" else ANALOGUE_TAPE)
    assert options_for(recording, **keywords_for({name: value})) != options_for(recording)


def test_a_newer_or_damaged_store_is_left_as_it_is(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    for contents, cause in ((path.read_bytes(), "newer vidinterp"), (STORED.read_bytes()[:3000], "cannot open")):
        path.write_bytes(contents)
        with pytest.raises(VidinterpError, match=cause):
            Store(path)
        assert path.read_bytes() == contents
