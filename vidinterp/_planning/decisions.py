"""A choice made before the first frame, with its reason, as --dry-run prints it."""

from typing import NamedTuple


class Decision(NamedTuple):
    topic: str
    choice: str
    why: str
