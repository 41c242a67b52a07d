"""What is to be read, as plain data: enough to open it again with the same streams, on any machine."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.index import Index


@dataclass(frozen=True)
class Notes:
    """What is kept beside the video and not in it: in a DVD's IFO, or a camcorder's MOI."""

    shape: Fraction | None = None
    date: str = ""  # of filming, in ISO 8601
    palette: tuple[str, ...] = ()  # of the subtitles; RGB in hexadecimal
    sound_languages: dict[int, str] = field(default_factory=dict)  # by the disc's number for the stream
    subtitle_languages: dict[int, str] = field(default_factory=dict)
    spare_subtitles: frozenset[int] = frozenset()  # the same again, for screens of another shape
    chapters: tuple[tuple[int, int], ...] = ()  # start and end, in ticks from the first picture


class Title(NamedTuple):
    """One of a disc's."""

    number: int
    length: int  # in ticks; 0 if unknown
    extents: tuple[Extent, ...]
    primer: bytes  # packs that make the demuxer know, from the start, the streams that begin later


class Straggler(NamedTuple):
    """One of the last packets before a stream moves. The demuxer delivers those only much later."""

    stream_id: int
    position: int | None
    data: bytes
    pts: int | None
    dts: int | None
    duration: int | None
    is_key: bool


@dataclass(frozen=True)
class Input:
    paths: tuple[Path, ...] = ()  # one file, the parts of one video, or none for standard input
    place: Path | None = None  # what the user knows it as, if not as its first file: an output is named after this
    title: Title | None = None
    program: int | None = None
    continuations: frozenset[int] = frozenset()  # programmes that continue the chosen one
    notes: Notes = field(default_factory=Notes)
    sidecars: tuple[Path, ...] = ()  # subtitle files
    has_late_streams: bool = False  # found only by reading it all
    moves: dict[int, int] = field(default_factory=dict)  # by id: streams that continue another, and that one
    # By the id and position that they precede.
    stragglers: dict[tuple[int, int], list[Straggler]] = field(default_factory=dict)
    index: Index = field(default_factory=Index, repr=False)  # as far as the first pass has come

    @classmethod
    def of(cls, path: Path) -> Input:
        return cls((path,))

    @property
    def name(self) -> str:
        name = str(self.place or self.paths[0]) if self.paths else "standard input"
        return f"{name} title {self.title.number}" if self.title else name

    @property
    def extents(self) -> tuple[Extent, ...]:
        return self.title.extents if self.title else tuple(map(Extent.whole, self.paths))

    @property
    def size(self) -> int:
        return sum(extent.size for extent in self.extents)

    def absolute(self) -> Input:
        title = self.title and self.title._replace(
            extents=tuple(each._replace(path=each.path.absolute()) for each in self.title.extents)
        )
        return replace(self, paths=tuple(path.absolute() for path in self.paths), title=title)
