"""Decide what to do about fields, from what the survey saw and what the file claims."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from vidinterp._media.fields.combing import Verdict
from vidinterp._media.fields.undo import CYCLE, FieldPlan
from vidinterp._media.probing.survey import Survey
from vidinterp._planning.decisions import Decision

VIDEO_SHARE = 0.15  # with this much true video, film gives way: every field becomes a frame
RATE_CHANGE = {"field": Fraction(2), "telecine": Fraction(CYCLE - 1, CYCLE)}
WORDS = {
    "off": "left as they are",
    "field": "one frame per field",
    "frame": "one frame per pair of fields",
    "match": "paired up again, and deinterlaced where combing remains",
    "telecine": "film frames recovered",
}


def plan_fields(found: Survey, mode: str) -> tuple[FieldPlan, Fraction, Decision]:
    """The plan, the output's nominal frame rate, and the decision in words."""
    flagged, plain = found.verdicts[True], found.verdicts[False]
    order = _order(found)
    if mode == "auto":
        is_ntsc = abs(found.rate - 30) < 0.1
        plan = FieldPlan(_treatment(plain, "off", is_ntsc), _treatment(flagged, "field", is_ntsc), order)
        kinds = Counter(verdict.kind for verdict in flagged + plain)
        looks = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        why = f"samples of the pictures: {looks}; {len(flagged)} flagged interlaced"
    else:
        plan, why = FieldPlan(mode, mode, order, even_out_film=mode != "off"), "--deinterlace"
    plan = replace(plan, mostly_flagged=len(flagged) > len(plain))
    usual = plan.usual
    choice = WORDS[usual] if usual == "off" or order == "auto" else f"{WORDS[usual]}, {order}"
    return plan, found.rate * RATE_CHANGE.get(usual, 1), Decision("fields", choice, why)


def _treatment(verdicts: list[Verdict], by_flags: str, is_ntsc: bool) -> str:
    kinds = Counter(verdict.kind for verdict in verdicts if verdict.kind != "unclear")
    if not kinds:
        return by_flags
    if kinds["interlaced"] >= VIDEO_SHARE * kinds.total():
        return "field"
    # Dropping one frame in five is right only where nearly all of it is film.
    if is_ntsc and kinds["telecine"] >= kinds.total() / 2:
        return "telecine"
    return "off" if kinds["progressive"] == kinds.total() else "match"


def _order(found: Survey) -> str:
    """Each frame's flag is followed, unless there is none or the pictures contradict it."""
    seen = Counter(each.order for verdicts in found.verdicts.values() for each in verdicts if each.order)
    if not seen or len(found.flagged_orders) > 1:
        return "auto"
    order, count = seen.most_common(1)[0]
    return order if not found.flagged_orders or count >= 0.75 * seen.total() else "auto"
