"""Tags and chapters that still hold for the output."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from av.container import InputContainer

from vidinterp._media.reading.reader import Reading
from vidinterp._media.ticks import from_ticks, to_ticks
from vidinterp._media.tracks.dates import APPLE_DATE, STAMPS, TYPED, FilmingDate
from vidinterp._media.tracks.legacy_text import legacy_text

# These describe the old encoding. The creation time is decided apart.
STALE = re.compile(
    r"encoder(_options)?|software|(major_|compatible_)brands?|minor_version|handler_name|vendor_id|rotate"
    r"|creation_time|alpha_mode|variant_bitrate|(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?",
    re.IGNORECASE,
)
CHAPTER_TIME_BASE = Fraction(1, 1000)
# Each with the name that FFmpeg has for the same fact in other files.
APPLE_KEYS = {
    "com.apple.quicktime.location.ISO6709": "location",
    "com.apple.quicktime.location.accuracy.horizontal": "",
    "com.apple.quicktime.make": "make",
    "com.apple.quicktime.model": "model",
    APPLE_DATE: "",
}


def tags(metadata: Mapping[str, str]) -> dict[str, str]:
    def mended(text: str) -> str:
        return legacy_text(text.encode(errors="surrogateescape"))

    return {mended(key): mended(value) for key, value in metadata.items() if not STALE.fullmatch(key)}


def file_tags(
    stored: Mapping[str, str], video: Mapping[str, str], date: FilmingDate | None, title: str | None, muxer: str
) -> dict[str, str]:
    """From the container's tags and the `video` stream's, where EXIF names the camera."""
    kept = tags(stored)
    if title is not None:
        kept = _without(kept, ("title",)) | ({"title": title} if title else {})
    if date and date.given:
        kept = _without(kept, (*STAMPS, *TYPED)) | {"date": date.given}
    if date:
        kept["creation_time"] = date.creation_time
    if muxer not in ("mp4", "mov"):
        return kept
    known = {key.lower(): value for key, value in (tags(video) | kept).items()}
    kept = {key: value for key, value in kept.items() if not key.lower().startswith("com.apple.")}
    for apple_key, usual in APPLE_KEYS.items():
        if apple_key != APPLE_DATE and (value := known.get(apple_key.lower()) or known.get(usual)):
            kept[apple_key] = value
            if usual:
                kept[usual] = value
    if date and date.is_wall_clock:
        kept[APPLE_DATE] = f"{date.moment:%Y-%m-%dT%H:%M:%S%z}"
    return kept


def _without(stored: Mapping[str, str], names: tuple[str, ...]) -> dict[str, str]:
    return {key: value for key, value in stored.items() if key.lower().rpartition("/")[2] not in names}


def chapters(container: InputContainer, on_disc: Sequence[tuple[int, int]], reading: Reading) -> list[Any]:
    """The container's own, or else the disc's."""
    stored = [
        (to_ticks(each["start"], each["time_base"]), to_ticks(each["end"], each["time_base"]), tags(each["metadata"]))
        for each in container.chapters()
    ]
    numbered = [(start, stop, {"title": f"Chapter {n}"}) for n, (start, stop) in enumerate(on_disc, 1)]
    kept: list[Any] = []
    for start, stop, labels in stored or numbered:
        start, stop, end = start - reading.origin, stop - reading.origin, reading.end
        if (start < 0 and stop <= 0) or (end is not None and start >= end):
            continue
        start, stop = max(start, 0), max(start, stop if end is None else min(stop, end))
        kept.append(
            {
                "id": len(kept) + 1,
                "start": from_ticks(start, CHAPTER_TIME_BASE),
                "end": from_ticks(stop, CHAPTER_TIME_BASE),
                "time_base": CHAPTER_TIME_BASE,
                "metadata": labels,
            }
        )
    return kept
