"""Printing. Messages go to standard error, and results asked for to standard output."""

from __future__ import annotations

import contextlib
import json
import os
import re
import sys
from collections.abc import Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    """File names and tags may hold line breaks, a terminal's escape codes, or bytes that are no text."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone
        print(printable(message), file=sys.stderr, flush=True)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, default=os.fspath))


def print_table(rows: Sequence[Sequence[str]], *, words: int = 1) -> None:
    """The first `words` columns are aligned left, and the rest, being figures, right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if place < words else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print(printable("  ".join(cells).rstrip()))
