"""Tags and chapters that still hold for the output."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from av.container import InputContainer

from vidinterp._media.ticks import from_ticks, to_ticks

# These describe the old encoding.
STALE = re.compile(
    r"encoder(_options)?|software|(major_|compatible_)brands?|minor_version|handler_name|vendor_id|rotate"
    r"|alpha_mode|variant_bitrate|(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?",
    re.IGNORECASE,
)
CHAPTER_TIME_BASE = Fraction(1, 1000)


def legacy_text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def tags(metadata: Mapping[str, str]) -> dict[str, str]:
    def mended(text: str) -> str:
        return legacy_text(text.encode(errors="surrogateescape"))

    return {mended(key): mended(value) for key, value in metadata.items() if not STALE.fullmatch(key)}


def chapters(container: InputContainer, origin: int, end: int | None) -> list[Any]:
    kept: list[Any] = []
    for chapter in container.chapters():
        start, stop = (to_ticks(time, chapter["time_base"]) - origin for time in (chapter["start"], chapter["end"]))
        if (start < 0 and stop <= 0) or (end is not None and start >= end):
            continue
        start, stop = max(start, 0), max(start, stop if end is None else min(stop, end))
        kept.append(
            {
                "id": len(kept) + 1,
                "start": from_ticks(start, CHAPTER_TIME_BASE),
                "end": from_ticks(stop, CHAPTER_TIME_BASE),
                "time_base": CHAPTER_TIME_BASE,
                "metadata": tags(chapter["metadata"]),
            }
        )
    return kept
