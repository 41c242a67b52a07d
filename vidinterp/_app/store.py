"""Sources, edits and the queue, in one SQLite file. A change is on the disk before its request is answered.

`PRAGMA user_version` is the format's version. Records are JSON, which also carries file names that are no text.
"""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vidinterp._app.model import Choices, Destination, Entry, Order, QueuedJob, Step, Video
from vidinterp._errors import VidinterpError
from vidinterp._library.records import Contents, Recording, Source, as_data, from_data

FORMAT_VERSION = 1
MOST_STEPS = 200
_SCHEMA = f"""
BEGIN;
CREATE TABLE videos (id INTEGER PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE steps (id INTEGER PRIMARY KEY, is_undone INTEGER NOT NULL, label TEXT NOT NULL, record TEXT NOT NULL);
CREATE TABLE choices (recording TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE jobs (id INTEGER PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._database = sqlite3.connect(path)
            self._database.execute("PRAGMA synchronous = EXTRA")
            self._database.execute("PRAGMA fullfsync = ON")  # macOS otherwise leaves it in the drive's cache
            [version] = self._database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise VidinterpError(f"{path} is from a newer vidinterp; upgrade, or move that file away")
            if not version:
                self._database.executescript(_SCHEMA)
            if (verdict := self._database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        except sqlite3.Error as error:
            raise VidinterpError(f"cannot open {path} ({error}); move that file away to start afresh") from error

    def close(self) -> None:
        self._database.close()

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Every change is made within this. All of them are kept, or none."""
        try:
            with self._database:
                yield
        except sqlite3.Error as error:
            raise VidinterpError(f"cannot save to {self._path} ({error}); free some space there") from error

    def setting(self, name: str, default: Any) -> Any:
        row = self._database.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return json.loads(row[0]) if row else default

    def put_setting(self, name: str, value: Any) -> None:
        self._database.execute("REPLACE INTO settings VALUES (?, ?)", [name, json.dumps(value)])

    def videos(self) -> list[Video]:
        rows = self._database.execute("SELECT id, record FROM videos ORDER BY id")
        return [_video_from(number, json.loads(record)) for number, record in rows]

    def put_videos(self, videos: Iterable[Video]) -> None:
        rows = ((each.id, json.dumps(_video_data(each))) for each in videos)
        self._database.executemany("REPLACE INTO videos VALUES (?, ?)", rows)

    def choices(self) -> dict[str, Choices]:
        """By the recording's id."""
        return {key: json.loads(record) for key, record in self._database.execute("SELECT * FROM choices")}

    def put_choices(self, choices: dict[str, Choices]) -> None:
        rows = ((key, json.dumps(each)) for key, each in choices.items())
        self._database.executemany("REPLACE INTO choices VALUES (?, ?)", rows)

    def jobs(self) -> list[QueuedJob]:
        rows = self._database.execute("SELECT id, record FROM jobs")
        return [_job_from(number, json.loads(record)) for number, record in rows]

    def put_jobs(self, jobs: Iterable[QueuedJob]) -> None:
        rows = ((each.id, json.dumps(_job_data(each))) for each in jobs)
        self._database.executemany("REPLACE INTO jobs VALUES (?, ?)", rows)

    def delete_jobs(self, numbers: Iterable[int]) -> None:
        self._database.executemany("DELETE FROM jobs WHERE id = ?", ([each] for each in numbers))

    def add_step(self, step: Step) -> None:
        """What was undone before it can no longer be redone."""
        values = [_entries_data(each) if step.field == "entries" else each for each in (step.before, step.after)]
        record = json.dumps({"video": step.video, "field": step.field, "values": values})
        self._database.execute("DELETE FROM steps WHERE is_undone")
        newest = self._database.execute("INSERT INTO steps VALUES (NULL, 0, ?, ?)", [step.label, record]).lastrowid
        self._database.execute("DELETE FROM steps WHERE id <= ? - ?", [newest, MOST_STEPS])

    def step_label(self, *, undoing: bool) -> str | None:
        row = self._next_step(undoing)
        return row[1] if row else None

    def take_step(self, *, undoing: bool) -> Step | None:
        """The one to undo or to redo, which is marked as such."""
        if not (row := self._next_step(undoing)):
            return None
        self._database.execute("UPDATE steps SET is_undone = ? WHERE id = ?", [undoing, row[0]])
        data = json.loads(row[2])
        before, after = (_entries_from(each) if data["field"] == "entries" else each for each in data["values"])
        return Step(row[1], data["video"], data["field"], before, after)

    def _next_step(self, undoing: bool) -> Any:
        last_done = "SELECT id, label, record FROM steps WHERE NOT is_undone ORDER BY id DESC LIMIT 1"
        first_undone = "SELECT id, label, record FROM steps WHERE is_undone ORDER BY id LIMIT 1"
        return self._database.execute(last_done if undoing else first_undone).fetchone()


def _entries_data(entries: Iterable[Entry]) -> dict[str, Any]:
    return {each.id: as_data(each.recording) for each in entries}


def _entries_from(data: dict[str, Any]) -> tuple[Entry, ...]:
    return tuple(Entry(key, from_data(Recording, each)) for key, each in data.items())


def _video_data(video: Video) -> dict[str, Any]:
    return {
        "source": as_data(video.source),
        "contents": as_data(video.contents),
        "is_searched": video.is_searched,
        "is_removed": video.is_removed,
        "problem": video.problem,
        "notes": video.notes,
        "recordings": _entries_data(video.entries),
    }


def _video_from(number: int, data: dict[str, Any]) -> Video:
    return Video(
        id=number,
        source=from_data(Source, data["source"]),
        contents=data["contents"] and from_data(Contents, data["contents"]),
        is_searched=data["is_searched"],
        is_removed=data["is_removed"],
        problem=data["problem"],
        notes=tuple(data["notes"]),
        entries=_entries_from(data["recordings"]),
    )


def _job_data(job: QueuedJob) -> dict[str, Any]:
    return {
        "recording": _entries_data([job.order.entry]),
        "choices": job.order.choices,
        "folder": str(job.order.destination.folder),
        "archive": job.order.destination.archive,
        "output": str(job.output),
        "estimate": job.estimate,
        "state": job.state,
        "share": job.share,
        "problem": job.problem,
        "notes": job.notes,
        "size": job.size,
    }


def _job_from(number: int, data: dict[str, Any]) -> QueuedJob:
    [entry], destination = _entries_from(data["recording"]), Destination(Path(data["folder"]), data["archive"])
    return QueuedJob(
        id=number,
        order=Order(entry=entry, choices=data["choices"], destination=destination),
        output=Path(data["output"]),
        estimate=data["estimate"],
        state=data["state"],
        share=data["share"],
        problem=data["problem"],
        notes=tuple(data["notes"]),
        size=data["size"],
    )
