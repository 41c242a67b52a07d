"""Tags and chapters that still hold for the output."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from av.container import InputContainer

from vidinterp._media.reading.reader import Reading
from vidinterp._media.ticks import from_ticks, to_ticks
from vidinterp._media.tracks.legacy_text import legacy_text

# These describe the old encoding.
STALE = re.compile(
    r"encoder(_options)?|software|(major_|compatible_)brands?|minor_version|handler_name|vendor_id|rotate"
    r"|alpha_mode|variant_bitrate|(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?",
    re.IGNORECASE,
)
CHAPTER_TIME_BASE = Fraction(1, 1000)


def tags(metadata: Mapping[str, str]) -> dict[str, str]:
    def mended(text: str) -> str:
        return legacy_text(text.encode(errors="surrogateescape"))

    return {mended(key): mended(value) for key, value in metadata.items() if not STALE.fullmatch(key)}


def chapters(container: InputContainer, on_disc: Sequence[tuple[int, int]], reading: Reading) -> list[Any]:
    """The container's own, or else the disc's, which are timed from the first picture."""
    stored = [
        (to_ticks(each["start"], each["time_base"]), to_ticks(each["end"], each["time_base"]), tags(each["metadata"]))
        for each in container.chapters()
    ]
    zero = reading.first_picture
    numbered = [(zero + start, zero + stop, {"title": f"Chapter {n}"}) for n, (start, stop) in enumerate(on_disc, 1)]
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
