"""What a run tells its caller: along the way, and at the end."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vidinterp._planning.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Report:
    """The result of `upscale`. Later releases may add fields."""

    output: Path | None  # None for standard output
    method: str
    width: int
    height: int
    frames: int
    seconds: float
    fps: float
    stages: dict[str, float]  # busy seconds of decode, upscale (for each worker) and encode
    limited_by: str
    warnings: list[str]
    cadences: dict[str, float] = field(default_factory=dict)  # seconds of the input of each kind
    advice: list[str] = field(default_factory=list)  # how the picture could be better


class Observer:
    """Hears how a run is going. This one ignores it."""

    def planned(self, plan: Plan) -> None:
        pass

    def compiling(self) -> None:
        """Only a preview says so. A job shows it as a phase."""

    def warned(self, warnings: Iterable[str]) -> None:
        pass

    def noted(self, message: str) -> None:
        pass

    def resumed(self, frames: int, seconds: float) -> None:
        """This much was done by an earlier run."""

    def advanced(self, frames: int, seconds: float) -> None:
        """`frames` are done, and they reach `seconds` into the output."""
