"""Sources, what a search finds in them, and their recordings, as plain data.

Times are seconds on the clock of `--start`. A date is empty, or ISO 8601 that may stop after the year, month or day.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from vidinterp._job.job import Job

ANALOGUE_TAPE, DV_TAPE, DISC, DIGITAL_VIDEO, HD_VIDEO = "analogue tape", "DV tape", "disc", "digital video", "HD video"
WHOLE = (0, None)  # as a cut


@dataclass(frozen=True)
class Source:
    """A file, the parts of a split capture, or a title of a disc."""

    paths: tuple[Path, ...]
    stem: str  # with which the names of its outputs begin
    title: int | None = None
    program: int | None = None  # of a broadcast, if one was chosen
    folder: str = ""  # of its outputs, within the library and with forward slashes
    size: int = 0
    labels: tuple[str, ...] = ()  # its own name, then its folders': where someone may have written a date

    @property
    def name(self) -> str:
        return f"{self.paths[0]} title {self.title}" if self.title else str(self.paths[0])


@dataclass(frozen=True)
class LeftOut:
    name: str
    why: str
    is_failure: bool = False  # it should have been a source, and cannot be read


@dataclass(frozen=True)
class Gap:
    start: float
    end: float
    kind: str  # blue screen, snow or black


@dataclass(frozen=True)
class Take:
    """A stretch that a DV camcorder filmed without stopping."""

    start: float
    date: str


@dataclass(frozen=True, kw_only=True)
class Contents:
    """What a source holds."""

    source: Source
    size: int = 0  # in bytes
    seconds: float
    width: int  # as stored
    height: int
    shape: float  # width over height, as shown
    fps: float  # of the output
    kind: str
    why: str  # it is taken for that kind
    gaps: tuple[Gap, ...] = ()
    takes: tuple[Take, ...] = ()
    date: str = ""  # that the source itself states
    subtitles: tuple[str, ...] = ()  # their languages
    is_copied: bool = False  # HD whose picture needs no encoding
    has_other_standard: bool = False  # raw DV with both PAL and NTSC; `search.other_sources` gives the rest


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A stretch of a source that becomes one file. Change it with `dataclasses.replace`."""

    source: Source
    kind: str
    start: float
    end: float
    name: str
    date: str = ""
    skip: bool = False
    length_of_source: float

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def cut(self) -> tuple[int, int | None]:
        """In milliseconds. It has no end if it runs to the source's, whose sound may outlast the picture."""
        return round(1000 * self.start), None if self.end >= self.length_of_source else round(1000 * self.end)

    def job(self, out: str | os.PathLike[str], *, fast: bool = False, archive: bool = False, **options: Any) -> Job:
        """The job that restores it into the folder `out`. The options are `upscale`'s, and overrule the treatment."""
        from vidinterp._library.jobs import job_for
        from vidinterp._library.names import usual_path

        output = usual_path(self, Path(out), archive=archive, codec=options.get("codec"))
        return job_for(self, output, fast=fast, archive=archive, **options)


Record = TypeVar("Record", Source, Contents, Recording, LeftOut, Gap, Take)


def as_data(value: Any) -> Any:
    """A record as JSON's types."""
    if is_dataclass(value):
        return {each.name: as_data(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, tuple):
        return list(map(as_data, value))
    return str(value) if isinstance(value, Path) else value


def from_data(kind: type[Record], data: dict[str, Any]) -> Record:
    """Keys that a later release has added are passed over."""
    return kind(**{each.name: _field_from(each.name, data[each.name]) for each in fields(kind) if each.name in data})


def _field_from(name: str, value: Any) -> Any:
    if name == "source":
        return from_data(Source, value)
    if name == "paths":
        return tuple(map(Path, value))
    if name == "gaps":
        return tuple(from_data(Gap, each) for each in value)
    if name == "takes":
        return tuple(from_data(Take, each) for each in value)
    return tuple(value) if isinstance(value, list) else value
