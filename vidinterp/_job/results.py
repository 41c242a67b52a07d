"""What a job tells its caller, as plain data. Later releases may add fields."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

DONE = "done"  # the phase of a call's last event


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a job will do."""

    output: Path | None  # None for standard output
    method: str
    width: int
    height: int
    decisions: list[dict[str, str]]  # each has a topic, a choice and why
    warnings: list[str]
    seconds: float | None  # the output's length, if it is known
    date: str | None  # of the recording, in ISO 8601, if it is known


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a job is."""

    phase: str
    share: float | None = None  # of this phase, from 0 to 1, if it is known
    seconds_left: float | None = None  # of this phase
    frames: int = 0  # finished so far, with those of a run that was resumed
    fps: float | None = None  # while converting
    speed: float | None = None  # while converting: seconds of video in a second
    notes: list[str] = field(default_factory=list)  # since the last event
    warnings: list[str] = field(default_factory=list)  # since the last event
