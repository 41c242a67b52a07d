"""What is to be read, as plain data: enough to open it again with the same streams, on any machine."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.formats import Inventory
from vidinterp._media.opening.index import Index


class CellNote(NamedTuple):
    pause: int = 0  # in ticks, after it
    begins_chapter: bool = False


@dataclass(frozen=True)
class Notes:
    """What is kept beside the video and not in it: in a DVD's IFO, or a camcorder's MOI."""

    shape: Fraction | None = None
    date: str = ""  # of filming, in ISO 8601
    palette: tuple[str, ...] = ()  # of the subtitles; RGB in hexadecimal
    sound_languages: dict[int, str] = field(default_factory=dict)  # by the disc's number for the stream
    subtitle_languages: dict[int, str] = field(default_factory=dict)
    sound_dispositions: dict[int, int] = field(default_factory=dict)  # FFmpeg's bits, such as commentary and forced
    subtitle_dispositions: dict[int, int] = field(default_factory=dict)
    spare_subtitles: frozenset[int] = frozenset()  # the same again, for screens of another shape
    chapters: tuple[tuple[int, int], ...] = ()  # start and end, in ticks from the first picture
    cells: dict[int, CellNote] = field(default_factory=dict)  # of VOBs read as stored, by their first sector's address


Span = tuple[int, int]  # start and end, in ticks


class DiscClock(NamedTuple):
    """One clock for all the cells of a DVD's title. It begins as the first cell's own does."""

    offsets: tuple[tuple[int, int], ...]  # from each of these sectors of the title on, the ticks to add
    start: int
    end: int
    readable_end: int  # sooner than `end` if the last sectors are lost
    pauses: tuple[Span, ...]  # where a player is told to wait
    chapters: tuple[Span, ...]


class RawSectors(NamedTuple):
    """A CD image keeps each sector's address and checksum around its data."""

    size: int
    header: int  # the bytes before the first sector's data


class Title(NamedTuple):
    """One of a disc's."""

    number: int
    length: int  # in ticks; 0 if unknown
    extents: tuple[Extent, ...]
    primer: bytes  # packs that make the demuxer know, from the start, the streams that begin later


class FrameRepair(NamedTuple):
    """A DV frame that is to take the flags of a sound one. Positions are in the bytes that the demuxer reads."""

    position: int
    model: int
    is_muted: bool  # its sound is lost


class DvRepairs(NamedTuple):
    extents: tuple[Extent, ...]  # of raw DV, whole frames of one standard
    frame_size: int
    frames: tuple[FrameRepair, ...]
    losses: tuple[int, ...]  # the positions of frames at which picture or sound is lost
    other_standard: tuple[tuple[int, int], ...]  # recordings that are left out: a position, and their ticks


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
    raw_sectors: RawSectors | None = None  # of a Video CD
    disc_clock: DiscClock | None = None  # None where no navigation packs or tables give one
    program: int | None = None
    continuations: frozenset[int] = frozenset()  # programmes that continue the chosen one
    notes: Notes = field(default_factory=Notes)
    sidecars: tuple[Path, ...] = ()  # subtitle files
    part_lengths: tuple[int, ...] = ()  # in ticks, if each part is a whole container; else their bytes are joined
    has_late_streams: bool = False  # found only by reading it all
    moves: dict[int, int] = field(default_factory=dict)  # by id: streams that continue another, and that one
    # By the id and position that they precede.
    stragglers: dict[tuple[int, int], list[Straggler]] = field(default_factory=dict)
    dv_repairs: DvRepairs | None = None
    wants_other_standard: bool = False  # of raw DV that has both PAL and NTSC, the one with fewer frames
    index: Index = field(default_factory=Index, repr=False)  # as far as the first pass has come
    inventory: Inventory | None = field(default=None, repr=False)  # None until that pass has taken it

    @classmethod
    def of(cls, path: Path) -> Input:
        return cls((path,))

    @property
    def name(self) -> str:
        name = str(self.place or self.paths[0]) if self.paths else "standard input"
        return f"{name} title {self.title.number}" if self.title else name

    @property
    def extents(self) -> tuple[Extent, ...]:
        if made_of := self.title or self.dv_repairs:
            return made_of.extents
        return tuple(map(Extent.whole, self.paths))

    @property
    def size(self) -> int:
        return sum(extent.size for extent in self.extents)

    @property
    def primer(self) -> bytes:
        """What the demuxer reads before the extents."""
        return self.title.primer if self.title else b""

    def chapters(self, first_picture: int) -> tuple[Span, ...]:
        """A disc's, on the input's clock."""
        if self.disc_clock:
            return self.disc_clock.chapters
        return tuple((first_picture + start, first_picture + end) for start, end in self.notes.chapters)

    def absolute(self) -> Input:
        extents = tuple(each._replace(path=each.path.absolute()) for each in self.extents)
        return replace(
            self,
            paths=tuple(path.absolute() for path in self.paths),
            title=self.title and self.title._replace(extents=extents),
            dv_repairs=self.dv_repairs and self.dv_repairs._replace(extents=extents),
        )
