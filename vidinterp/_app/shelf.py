"""The videos that were added, their recordings, and the choices made for them. Changes are stored, then shown."""

from __future__ import annotations

import secrets
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from vidinterp._app import choices
from vidinterp._app.board import Board
from vidinterp._app.desktop.folders import usual_destination
from vidinterp._app.model import Choices, Destination, Entry, GoneError, Order, Step, Video
from vidinterp._app.store import Store
from vidinterp._app.views import left_out_view, video_view
from vidinterp._errors import VidinterpError
from vidinterp._library.recordings import recordings_of
from vidinterp._library.records import Contents, LeftOut, Recording, Source, as_data, from_data

Edit = Callable[[Contents, list[Recording]], list[Recording]]
CHANGED_MEANWHILE = "that recording has been changed meanwhile; look again"


class Shelf:
    def __init__(self, store: Store, board: Board) -> None:
        self._store, self._board = store, board
        self._videos = {each.id: each for each in store.videos()}
        self._own_choices = store.choices()
        self._show(self._videos.values())
        self._show_settings()

    @property
    def videos(self) -> list[Video]:
        return [each for each in self._videos.values() if not each.is_removed]

    def video(self, number: int) -> Video:
        if not self.holds(number):
            raise GoneError("that video is no longer in the list; add it again")
        return self._videos[number]

    def holds(self, number: int) -> bool:
        return number in self._videos and not self._videos[number].is_removed

    def add(self, sources: Iterable[Source], left_out: Iterable[LeftOut]) -> None:
        """A source that was here before comes back with its edits, unless its size has changed."""
        known = {_place_of(each.source): each for each in self._videos.values()}
        numbers, changed = count(max(self._videos, default=0) + 1), []
        for source in sources:
            old = known.get(_place_of(source))
            if old and old.source.size == source.size:
                changed.append(replace(old, is_removed=False, problem=""))
            else:
                changed += [replace(old, is_removed=True)] if old else []
                changed.append(Video(id=next(numbers), source=source))
        self._save(changed)
        self.put_left_out(dict.fromkeys([*self._left_out, *left_out]))

    def put_left_out(self, items: Iterable[LeftOut]) -> None:
        self._put_setting("left_out", [as_data(each) for each in items])

    def update(self, number: int, **changes: Any) -> None:
        """With what reading it has shown. That is no edit, so it is not undone."""
        self._save([replace(self._videos[number], **changes)])

    def put_searched(self, number: int, contents: Contents) -> None:
        recordings, notes = recordings_of(contents)
        entries = tuple(Entry(_new_id(), each) for each in recordings)
        self.update(number, contents=contents, is_searched=True, problem="", entries=entries, notes=tuple(notes))

    def remove(self, number: int) -> None:
        self._save([replace(self.video(number), is_removed=True)], Step("removing", number, "is_removed", False, True))

    def index_of(self, number: int, key: str) -> int:
        keys = [each.id for each in self.video(number).entries]
        if key not in keys:
            raise GoneError(CHANGED_MEANWHILE)
        return keys.index(key)

    def edit(self, number: int, label: str, change: Edit) -> None:
        video = self.video(number)
        if not (video.contents and video.is_searched):
            raise VidinterpError("this video is still being read; wait for its recordings")
        entries, origins = _with_ids(change(video.contents, [each.recording for each in video.entries]), video.entries)
        if entries != video.entries:
            inherited = {new: self._own_choices[old] for new, old in origins.items() if old in self._own_choices}
            step = Step(label, number, "entries", video.entries, entries)
            self._save([replace(video, entries=entries)], step, inherited)

    def step(self, *, undoing: bool) -> int | None:
        """Undo or redo an edit. Returns the id of the video that it was made to."""
        with self._store.writing():
            if not (step := self._store.take_step(undoing=undoing)):
                return None
            video = replace(self._videos[step.video], **{step.field: step.before if undoing else step.after})
            self._store.put_videos([video])
        self._show([video])
        return video.id

    def choose(self, key: str | None, name: str, value: str) -> None:
        """For one recording, or with no `key` for all, those that had their own choice too."""
        choices.check(name, value)
        if key:
            self._save([self._find(key)[0]], own={key: self._own_choices.get(key, {}) | {name: value}})
            return
        self._put_setting("choices", self._common_choices | {name: value})
        others = {key: own for key, own in self._own_choices.items() if name in own}
        touched = [video for video in self.videos if any(each.id in others for each in video.entries)]
        self._save(touched, own={key: {n: v for n, v in own.items() if n != name} for key, own in others.items()})

    def forget_choices(self, key: str) -> None:
        self._save([self._find(key)[0]], own={key: {}})

    @property
    def destination(self) -> Destination:
        folder, archive = self._store.setting("folder", None), self._store.setting("archive", False)
        return Destination(Path(folder) if folder else usual_destination(), archive)

    def put_folder(self, folder: Path) -> None:
        self._put_setting("folder", str(folder))

    def put_archive(self, archive: bool) -> None:
        self._put_setting("archive", archive)

    def order_for(self, key: str) -> Order:
        return self._order_of(self._find(key)[1], self._common_choices, self.destination)

    def orders(self) -> list[tuple[Contents, Order]]:
        """For every recording that is kept."""
        common, destination = self._common_choices, self.destination
        return [
            (video.contents, self._order_of(entry, common, destination))
            for video in self.videos
            for entry in video.entries
            if video.contents and not entry.recording.skip
        ]

    def _order_of(self, entry: Entry, common: Choices, destination: Destination) -> Order:
        return Order(entry=entry, choices=common | self._own_choices.get(entry.id, {}), destination=destination)

    def _find(self, key: str) -> tuple[Video, Entry]:
        for video in self.videos:
            for entry in video.entries:
                if entry.id == key:
                    return video, entry
        raise GoneError(CHANGED_MEANWHILE)

    @property
    def _common_choices(self) -> Choices:
        return choices.DEFAULTS | dict(self._store.setting("choices", {}))

    @property
    def _left_out(self) -> list[LeftOut]:
        return [from_data(LeftOut, each) for each in self._store.setting("left_out", [])]

    def _put_setting(self, name: str, value: Any) -> None:
        with self._store.writing():
            self._store.put_setting(name, value)
        self._show_settings()

    def _save(self, videos: list[Video], step: Step | None = None, own: dict[str, Choices] | None = None) -> None:
        with self._store.writing():
            self._store.put_videos(videos)
            self._store.put_choices(own or {})
            if step:
                self._store.add_step(step)
        self._own_choices |= own or {}
        self._show(videos)

    def _show(self, videos: Iterable[Video]) -> None:
        for video in list(videos):
            self._videos[video.id] = video
            self._board.post(f"source/{video.id}", None if video.is_removed else video_view(video, self._own_choices))
        labels = {"undo": self._store.step_label(undoing=True), "redo": self._store.step_label(undoing=False)}
        self._board.post("history", labels)

    def _show_settings(self) -> None:
        folder, archive = self.destination
        self._board.post("destination", {"folder": str(folder), "archive": archive})
        self._board.post("picture", self._common_choices)
        self._board.post("left-out", [left_out_view(each) for each in self._left_out])


def _place_of(source: Source) -> tuple[Path, int | None]:
    return source.paths[0], source.title


def _new_id() -> str:
    return secrets.token_hex(6)


def _with_ids(recordings: Iterable[Recording], old: Sequence[Entry]) -> tuple[tuple[Entry, ...], dict[str, str]]:
    """Each takes the id of the first old one that it overlaps. If that is taken it gets a new id, mapped to that."""
    ends = [each.recording.end for each in old]
    entries, origins, taken = [], {}, set[str]()
    for new in recordings:
        later = old[bisect_right(ends, new.start) :][:1]
        origin = later[0].id if later and later[0].recording.start < new.end else None
        key = origin if origin and origin not in taken else _new_id()
        if origin and key != origin:
            origins[key] = origin
        taken.add(key)
        entries.append(Entry(key, new))
    return tuple(entries), origins
