"""The app's own records, around the library's."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._library.records import Contents, Recording, Source

JobState = Literal["waiting", "running", "done", "failed", "cancelled"]
Choices = dict[str, str]  # about the picture; see `choices.py`


class GoneError(VidinterpError):
    """A page has asked for something that is not there, perhaps since another tab changed it."""


class Entry(NamedTuple):
    """A recording, with an id that lasts through edits."""

    id: str
    recording: Recording


@dataclass(frozen=True, kw_only=True)
class Video:
    """A source that was added."""

    id: int
    source: Source
    contents: Contents | None = None  # from its headers, until it is searched
    is_searched: bool = False
    is_removed: bool = False  # it is kept, for undo
    problem: str = ""  # why it cannot be read
    notes: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = ()


class Step(NamedTuple):
    """An edit that can be undone: one field of a `Video`, before and after."""

    label: str
    video: int
    field: Literal["entries", "is_removed"]
    before: Any
    after: Any


class Destination(NamedTuple):
    folder: Path
    archive: bool


@dataclass(frozen=True, kw_only=True)
class Order:
    """All that decides an output. Later edits leave it as it is."""

    entry: Entry
    choices: Choices
    destination: Destination


@dataclass(frozen=True, kw_only=True)
class QueuedJob:
    id: int
    order: Order
    output: Path
    estimate: float  # seconds of work
    state: JobState = "waiting"
    share: float = 0  # of the conversion
    problem: str = ""
    notes: tuple[str, ...] = ()
    size: int = 0  # of the output
