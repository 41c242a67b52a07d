"""Go through a box, and list its recordings and all that is left out."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from vidinterp._errors import Cancelled, NotVideoError, OptionError, VidinterpError, reason
from vidinterp._job.events import OnProgress, watched
from vidinterp._job.results import Progress
from vidinterp._library import edits
from vidinterp._library.dates import parse_date
from vidinterp._library.recordings import SHORTEST, recordings_of
from vidinterp._library.records import Contents, LeftOut, Recording, Source
from vidinterp._library.search import other_sources, search
from vidinterp._library.sources import NOT_A_VIDEO, find_sources
from vidinterp._progress import phase

ForSource = Callable[[Source], OnProgress | None]


@dataclass(frozen=True, kw_only=True)
class Listing:
    """What a box holds. Later releases may add fields."""

    recordings: list[Recording] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_recordings(
    *paths: str | os.PathLike[str], date: str | None = None, on_progress: OnProgress | None = None
) -> Listing:
    """The recordings in these files, folders and discs, split, named and dated as `vidinterp restore` has them.

    `date` is for those that state none. Each tape is read through the first time; an exception from `on_progress`
    stops that.

    >>> for recording in find_recordings("box").recordings:  # doctest: +SKIP
    ...     recording.job("library").run()
    """
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise OptionError("find_recordings takes each path as an argument of its own; write *paths for a list")
    day = parse_date(str(date or ""))

    def find(_: object) -> tuple[list[Source], list[LeftOut]]:
        with phase("planning"):
            return find_sources(paths)

    sources, left_out = watched(find, on_progress)
    found, unread = search_all(sources, lambda _: on_progress)
    return listing_of(found.values(), [*left_out, *unread], day)


def search_all(
    sources: Iterable[Source], for_source: ForSource, *, with_others: bool = True
) -> tuple[dict[Source, Contents], list[LeftOut]]:
    """One that cannot be read does not stop the rest."""
    found, left_out, waiting = {}, [], deque(sources)
    while waiting:
        source = waiting.popleft()
        listener = _Listener(for_source(source))
        try:
            found[source] = search(source, listener)
            waiting.extendleft(other_sources(found[source]) if with_others else ())
        except Exception as error:
            if listener.has_raised or isinstance(error, Cancelled):
                raise
            if isinstance(error, NotVideoError):
                left_out.append(LeftOut(source.name, NOT_A_VIDEO))
            else:
                left_out.append(LeftOut(source.name, failure_of(error), is_failure=True))
    return found, left_out


def failure_of(error: Exception) -> str:
    return reason(error) if isinstance(error, VidinterpError | OSError) else f"{type(error).__name__}: {reason(error)}"


class _Listener:
    """Tells the caller's own exceptions, which stop everything, from a source's."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress, self.has_raised = on_progress, False

    def __call__(self, event: Progress) -> None:
        self.has_raised = True
        if self._on_progress:
            self._on_progress(event)
        self.has_raised = False


def listing_of(
    found: Iterable[Contents], left_out: Sequence[LeftOut], date: str, start: float = 0, duration: float | None = None
) -> Listing:
    """With `start` or `duration`, of only that part of each source."""
    listing = Listing(left_out=list(left_out))
    for contents in found:
        name = contents.source.name
        recordings, notes = recordings_of(contents, date)
        why_none = "it holds only " + " and ".join(sorted({gap.kind for gap in contents.gaps}))
        if recordings and (start or duration):
            recordings = _within(contents, recordings, start, start + duration if duration else contents.seconds)
            why_none = "no recording of it lies within --start and --duration"
        listing.recordings.extend(recordings)
        listing.notes.extend(f"{name}: {note}" for note in notes)
        if not recordings:
            listing.left_out.append(LeftOut(name, why_none))
    return listing


def _within(contents: Contents, recordings: list[Recording], start: float, end: float) -> list[Recording]:
    """One that is cut short does not take the name that the whole will want."""
    parts = []
    for each in recordings:
        first, last = max(each.start, start), min(each.end, end)
        if (first, last) == (each.start, each.end):
            parts.append(each)
        elif last - first >= SHORTEST:
            parts.append(replace(edits.moved(contents, each, first, last), name=f"{each.name} (part)"))
    return parts
