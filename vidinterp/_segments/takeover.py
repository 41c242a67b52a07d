"""Find the unfinished work that a command goes on from, even if a later release has changed the defaults.

Each stored state is tried in four steps:

1. The plan takes from it every setting that neither run's user asked for (`inherited.py`).
2. That plan's identity is compared with the stored one. If any part differs, it is other work, and is left alone.
3. State of format 1 loses the segments that are wrong by today's cadence, and becomes format 2.
4. Work on a DVD loses the segments that version 0.1 timed without the disc's own clock.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from vidinterp._errors import counted
from vidinterp._options import Options
from vidinterp._planning.plan import Plan
from vidinterp._progress import phase
from vidinterp._segments import state
from vidinterp._segments.checkpoints import has_checkpoints
from vidinterp._segments.encoding import segment_length
from vidinterp._segments.format_1 import wrong_segments
from vidinterp._segments.identity import PARTS, Identity, identity, learned
from vidinterp._segments.inherited import asked_for, with_inherited_settings
from vidinterp._segments.outdated import outdated_segments
from vidinterp._segments.state import Segments, State

EARLIER_WEIGHTS = (
    "the work that was resumed was made with earlier weights, so the picture may change where the new ones take over;"
    " to have them throughout, run it again with --overwrite"
)


class Work(NamedTuple):
    plan: Plan  # with the settings that the work began with
    segments: Segments
    is_mixed: bool = False  # its segments are from other weights than the rest will be


def take_over(folder: Path, plan: Plan, options: Options, inputs: list[str], note: Callable[[str], None]) -> Work:
    """The unfinished work in `folder` that suits the plan, or else new work. `inputs` are the input's hashes."""
    asked = asked_for(options)
    mismatches: list[list[str]] = []  # for each state that does not suit, the parts that differ
    for stored in state.stored_in(folder):
        continued = with_inherited_settings(plan, asked, stored)
        wanted = identity(continued, inputs)
        new_settings = _settings_unknown_to(stored, wanted, asked)
        if parts := _differing_parts(stored, wanted, new_settings):
            mismatches.append(parts)
            continue
        if stored.is_format_1:
            if not _drop_wrong_cadences(stored, continued, note):
                mismatches.append(["fields"])
                continue
            state.write(State(stored.segments, wanted, asked, learned=None))
        elif continued.input.disc_clock and not has_checkpoints(stored.segments):  # version 0.1 left none
            _drop_mistimed(stored.segments, continued, note)
        if not stored.segments.present():  # it was stopped before its first segment, so all of it will be today's
            state.write(State(stored.segments, wanted, asked, learned(continued)))
            return Work(continued, stored.segments)
        has_other_weights = stored.learned is not None and stored.learned != learned(continued)
        return Work(continued, stored.segments, is_mixed=has_other_weights or bool(new_settings))
    if mismatches:
        note(_why_anew(mismatches))
    segments = state.new_segments(folder, segment_length(plan.encoding.rate))
    state.write(State(segments, identity(plan, inputs), asked, learned(plan)))
    return Work(plan, segments)


def _settings_unknown_to(stored: State, wanted: Identity, asked: list[str]) -> dict[str, object]:
    """Those that the method has gained since, and that the user left alone. Like new weights, they are no mismatch."""
    _, settings, _ = wanted["method"]
    _, known, _ = stored.identity["method"]
    chosen = {*asked, "model"}
    return {name: value for name, value in settings.items() if name not in known and name not in chosen}


def _differing_parts(stored: State, wanted: Identity, new_settings: dict[str, object]) -> list[str]:
    method, settings, sharpness = stored.identity["method"]
    found = stored.identity | {"method": [method, settings | new_settings, sharpness]}
    if stored.is_format_1:  # it described the fields in another way; they are checked frame by frame instead
        found["fields"] = wanted["fields"]
    return [part for part in PARTS if found.get(part) != wanted.get(part)]


def _drop_wrong_cadences(stored: State, plan: Plan, note: Callable[[str], None]) -> bool:
    """Remove the segments whose frames would now be others. If that is all of them, keep them and return False."""
    with phase("checking"):
        wrong = wrong_segments(plan, stored)
    if wrong == stored.segments.present():
        return False
    _drop(stored.segments, wrong, "the cadence is judged better", note)
    return True


def _drop_mistimed(segments: Segments, plan: Plan, note: Callable[[str], None]) -> None:
    with phase("checking"):
        wrong = outdated_segments(plan, segments)
    _drop(segments, wrong, "the disc is timed better", note)


def _drop(segments: Segments, numbers: list[int], cause: str, note: Callable[[str], None]) -> None:
    if numbers:
        note(f"{cause} than when this work began; redoing {counted(len(numbers), 'segment')}")
    for number in reversed(numbers):  # if this is cut short, the next run still finds the first
        segments.path(number).unlink()


def _why_anew(mismatches: list[list[str]]) -> str:
    """It names the first difference of the state that came nearest."""
    part = min(mismatches, key=len)[0]
    cause = "" if part == "input" else ", by other options or a decision since corrected"
    return f"the unfinished work here has another {PARTS[part]}{cause}; starting anew"
