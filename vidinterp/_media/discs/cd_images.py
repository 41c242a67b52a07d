"""Find the tracks of a Video CD's image, by its cue sheet or by the disc's own list of them."""

from __future__ import annotations

import re
import struct
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from vidinterp._errors import NotVideoError, VidinterpError
from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.input import RawSectors

RAW, WITHOUT_ADDRESS = RawSectors(2352, 24), RawSectors(2336, 8)
SECTORS_A_SECOND, LEAD_IN = 75, 150
VOLUME_SECTOR, ENTRIES_SECTOR = 16, 151
RIFF_HEADER = 44  # bytes
SYNC = b"\0" + b"\xff" * 10 + b"\0"
LARGEST_CUE_SHEET, MOST_ENTRIES = 1 << 16, 500
CUE_LINE = re.compile(
    r'^\s*(?:FILE\s+(?:"(?P<quoted>.*)"|(?P<bare>\S+))'
    r"|TRACK\s+\d+\s+(?P<mode>\S+)"
    r"|INDEX\s+0?(?P<index>[01])\s+(?P<minutes>\d{1,3}):(?P<seconds>\d\d):(?P<frames>\d\d))",
    re.MULTILINE | re.IGNORECASE,
)


class Track(NamedTuple):
    extent: Extent
    layout: RawSectors


class _CueTrack(NamedTuple):
    file_name: str
    mode: str
    start: int  # the sector at which its pause begins, or else itself


def is_cd_image(path: Path) -> bool:
    """A cue sheet of a data disc, or a file of raw sectors that begins a disc or has a cue sheet."""
    if path.suffix.lower() == ".cue":
        return any(track.mode.startswith("MODE2") for track in _cue_tracks(path))
    return _layout_of(path) is not None or (path.suffix.lower() == ".bin" and _cue_sheet_of(path) is not None)


def copied_track_layout(path: Path) -> RawSectors | None:
    """Windows gives a Video CD's track, such as AVSEQ01.DAT, as raw sectors after a RIFF header."""
    try:
        with path.open("rb") as file:
            head = file.read(RIFF_HEADER + len(SYNC))
    except OSError:
        return None
    is_raw = head.startswith(b"RIFF") and head[8:12] == b"CDXA" and head.endswith(SYNC)
    return RAW._replace(header=RIFF_HEADER + RAW.header) if is_raw else None


def cd_tracks(path: Path) -> tuple[Path, list[Track]]:
    """What the disc is known by, and its data tracks."""
    if sheet := path if path.suffix.lower() == ".cue" else _cue_sheet_of(path):
        return sheet, _by_cue_sheet(sheet)
    if not (layout := _layout_of(path)):
        raise NotVideoError(f"{path} is no image of a Video CD; give a video file")
    size = path.stat().st_size
    starts = [sector * layout.size for sector in _listed_starts(path, layout) if sector * layout.size < size] or [0]
    ends = [*starts[1:], size]
    return path, [Track(Extent(path, start, end - start), layout) for start, end in zip(starts, ends, strict=True)]


def _layout_of(path: Path) -> RawSectors | None:
    with path.open("rb") as file:
        for layout in (RAW, WITHOUT_ADDRESS):
            file.seek(VOLUME_SECTOR * layout.size)
            sector = file.read(layout.header + 6)
            if sector[layout.header + 1 :] == b"CD001" and (layout != RAW or sector.startswith(SYNC)):
                return layout
    return None


def _listed_starts(path: Path, layout: RawSectors) -> list[int]:
    """The first sector of each track, from ENTRIES.VCD."""
    with path.open("rb") as file:
        file.seek(ENTRIES_SECTOR * layout.size + layout.header)
        entries = file.read(12 + 4 * MOST_ENTRIES)
    if len(entries) < 12 + 4 * MOST_ENTRIES or not entries.startswith((b"ENTRYVCD", b"ENTRYSVD")):
        return []
    starts: dict[int, int] = {}
    for track, *time in list(struct.iter_unpack("4B", entries[12:]))[: int.from_bytes(entries[10:12])]:
        minutes, seconds, frames = (each // 16 * 10 + each % 16 for each in time)
        starts.setdefault(track, max(0, _sector(minutes, seconds, frames) - LEAD_IN))
    return sorted(set(starts.values()))


def _sector(minutes: int, seconds: int, frames: int) -> int:
    return (minutes * 60 + seconds) * SECTORS_A_SECOND + frames


def _cue_tracks(sheet: Path) -> list[_CueTrack]:
    with sheet.open("rb") as file:
        text = file.read(LARGEST_CUE_SHEET).decode("utf-8-sig", errors="replace")
    tracks, file_name, mode = [], "", ""
    for line in CUE_LINE.finditer(text):
        if line["mode"]:
            mode = line["mode"].upper()
        elif not line["index"]:
            file_name = line["quoted"] or line["bare"] or ""
        elif mode:
            tracks.append(_CueTrack(file_name, mode, _sector(*map(int, line.group("minutes", "seconds", "frames")))))
            mode = ""
    return tracks


def _cue_sheet_of(image: Path) -> Path | None:
    for sheet in sorted(each for each in image.parent.iterdir() if each.suffix.lower() == ".cue" and each.is_file()):
        tracks = _cue_tracks(sheet)
        names = {track.file_name for track in tracks if track.mode.startswith("MODE2")}
        if any(_file_named(name, sheet, is_only_one=len(names) == 1) == image for name in names):
            return sheet
    return None


def _file_named(name: str, sheet: Path, *, is_only_one: bool) -> Path | None:
    """Only the sheet's own folder is searched. A pair is often renamed without a change to the sheet."""
    beside = {each.name.casefold(): each for each in sheet.parent.iterdir() if each.is_file()}
    namesake = beside.get(f"{sheet.stem}.bin".casefold()) if is_only_one else None
    return beside.get(PureWindowsPath(name).name.casefold(), namesake)


def _by_cue_sheet(sheet: Path) -> list[Track]:
    listed, tracks = _cue_tracks(sheet), []
    is_only_one = len({track.file_name for track in listed}) == 1
    for track, following in zip(listed, [*listed[1:], None], strict=True):
        if not track.mode.startswith("MODE2"):
            continue
        if not (path := _file_named(track.file_name, sheet, is_only_one=is_only_one)):
            raise VidinterpError(f"{sheet} names {track.file_name!r}, which is missing; put that beside it")
        layout = WITHOUT_ADDRESS if track.mode.endswith("/2336") else RAW
        end = path.stat().st_size
        if following and following.file_name == track.file_name:
            end = min(end, following.start * layout.size)
        start = track.start * layout.size
        tracks.append(Track(Extent(path, start, max(0, end - start)), layout))
    return tracks
