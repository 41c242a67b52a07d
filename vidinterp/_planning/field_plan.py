"""Decide where the following of the cadence starts from, and the output's nominal rate."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from vidinterp._media.fields.cadence import CINE, RATES, SHIFTED, TELECINE, VIDEO, WHOLE
from vidinterp._media.fields.judge import cycles_for
from vidinterp._media.fields.timetable import FieldPlan
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.survey import Survey
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, read_pictures
from vidinterp._planning.decisions import Decision

FORCED = {"off": WHOLE, "field": VIDEO, "frame": VIDEO, "telecine": TELECINE}
WORDS = {
    WHOLE: "left as they are",
    VIDEO: "one frame per field",
    SHIFTED: "paired up again",
    TELECINE: "film frames recovered",
    CINE: "cine film frames recovered",
}
# Cine film's own rate is not known beforehand. At the rate of the fields, it stays as even as it is stored.
ONE_RATES = RATES | {CINE: RATES[VIDEO]}


def plan_fields(found: Survey, mode: str) -> tuple[FieldPlan, Decision]:
    kinds, flagged = _sampled_kinds(found), found.flagged_orders.total()
    rows = Counter(verdict.parity for verdict in found.verdicts if verdict.parity is not None)
    rows = rows or Counter({int(order == "bff"): count for order, count in found.flagged_orders.items()})
    parity = max(rows, key=rows.__getitem__, default=0)
    usual = FORCED.get(mode) or max(
        kinds, key=kinds.__getitem__, default=VIDEO if 2 * flagged > len(found.verdicts) else WHOLE
    )
    choice = "one frame per pair of fields" if mode == "frame" else WORDS[usual]
    if usual != WHOLE:
        choice += ", bff" if parity else ", tff"
    why = "--deinterlace"
    if mode == "auto":
        looks = ", ".join(f"{count} {kind}" for kind, count in Counter(v.kind for v in found.verdicts).most_common())
        why = f"samples of the pictures: {looks}; {flagged} flagged interlaced; each stretch is judged as it comes"
    return FieldPlan(mode, usual, parity), Decision("fields", choice, why)


def _sampled_kinds(found: Survey) -> Counter[str]:
    possible = {cycle.kind for cycle in cycles_for("auto", found.period)}
    return Counter(verdict.kind for verdict in found.verdicts if verdict.kind in possible)


def highest_rate(found: Survey, plan: FieldPlan) -> Fraction:
    """A file with any sign of fields may have video where no sample fell."""
    has_fields = found.flagged_orders or set(_sampled_kinds(found)) - {WHOLE}
    return found.rate * (RATES[VIDEO] if plan.mode == "auto" and not plan.fastest and has_fields else plan.rate_change)


def at_one_rate(source: Source, found: Survey, reading: Reading, *, encodes: bool) -> Reading:
    """For AVI and Y4M, which take the highest rate in the file. Only reading it through can tell that.

    That costs little beside an encoder. It would slow Y4M by half, so there the samples are
    believed if they show whole frames and nothing is flagged.
    """
    plan, kinds = reading.fields, {reading.fields.usual, *_sampled_kinds(found)}
    if plan.mode != "auto":
        return reading
    if not kinds & {VIDEO, CINE} and source.rereadable and (encodes or kinds != {WHOLE} or found.flagged_orders):
        kinds = {plan.usual} | _kinds_throughout(source, reading)
    return replace(reading, fields=replace(plan, fastest=max(ONE_RATES[kind] for kind in kinds)))


def _kinds_throughout(source: Source, reading: Reading) -> set[str]:
    kinds = set()
    with Source.open(source.input) as copy:
        for picture in read_pictures(copy, reading, ReadLog()):
            kinds.add(picture.cadence)
            if picture.cadence in (VIDEO, CINE):
                break
    return kinds
