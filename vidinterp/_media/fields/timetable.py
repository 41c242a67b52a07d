"""From the cadence of each frame to the pictures that it gives, and their times."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from vidinterp._media.fields.cadence import REPEATED, SHIFTED, STEPS, TELECINE, VIDEO, WHOLE
from vidinterp._media.fields.cells import is_combed
from vidinterp._media.fields.measure import MeasuredFrame
from vidinterp._media.fields.pairing_costs import MOST, Evidence
from vidinterp._media.picture import Fields, Output, Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import MILLISECOND

RATES = {WHOLE: Fraction(1), SHIFTED: Fraction(1), VIDEO: Fraction(2), TELECINE: Fraction(4, 5)}
FILM_SLACK = 2.55  # fields by which a film frame may be off its own time, to stay evenly spaced


@dataclass(frozen=True)
class FieldPlan:
    mode: str  # as --deinterlace
    usual: str = WHOLE  # what the samples showed most, or else the flags
    parity: int = 0
    fastest: Fraction | None = None  # in an output with one rate: that rate, as a share of the source's

    @property
    def rate_change(self) -> Fraction:
        return Fraction(1) if self.mode == "frame" else self.fastest or RATES[self.usual]


def _shows_motion(evidence: Evidence) -> bool:
    return evidence[0][0b000] > MOST / 2


def _holds_two_pictures(evidence: Evidence) -> bool:
    """As a frame does whose fields lie on either side of a cut."""
    return min(cost for costs in evidence for cost in costs[::2]) > MOST / 2


def _combs(with_top: MeasuredFrame, with_bottom: MeasuredFrame, later: MeasuredFrame) -> bool:
    cells = with_top.cells, with_bottom.cells, later.earlier, later.cells
    return None not in cells and is_combed(*filter(None, cells))


class Timetable:
    """Film is spaced evenly, since its own times are a pulldown's."""

    def __init__(self, plan: FieldPlan, period: int, log: ReadLog) -> None:
        self._plan, self._period, self._log = plan, period, log
        self._rates = {kind: 1 if plan.mode == "frame" else float(rate) for kind, rate in RATES.items()}
        self._fastest = float(plan.fastest or 2)
        self._before: MeasuredFrame | None = None
        self._last: int | None = None  # the last output's time
        self._is_late = False
        self._due: int | None = None  # the next film frame's

    def label(self, seen: MeasuredFrame, following: MeasuredFrame | None, *, is_last: bool) -> None:
        picture, step, before = seen.picture, STEPS[seen.choice.step], self._before
        self._before, step = seen, step._replace(kind=TELECINE) if step.kind == REPEATED else step
        self._log.cadence(TELECINE if picture.is_film else step.kind, picture.time, picture.duration)
        if before and (step.follows, step.new_first) != (before.choice.step, seen.choice.new_first):
            # A break that nothing moving shows is no reason for an uneven step.
            is_seen = _shows_motion(seen.evidence) or _shows_motion(before.evidence)
            self._due = None if is_seen or STEPS[seen.choice.step].kind != STEPS[before.choice.step].kind else self._due
        half = min(picture.duration, self._period * 3 // 2) // 2
        found = []
        if seen.choice.new_first or step.kind == VIDEO or not before:
            found.append((self._fields(seen, seen, following), picture.time))
        if step.new_second and self._plan.mode != "frame":
            found.append((self._fields(seen, following, following), picture.time + half))
        outputs = []
        for fields, time in found:
            if output := self._timed(fields, step.kind, time, picture, half, is_last and time == found[-1][1]):
                outputs.append(output)
        picture.cadence, picture.parity, picture.outputs = step.kind, step.parity, tuple(outputs)

    def _fields(self, seen: MeasuredFrame, partner: MeasuredFrame | None, following: MeasuredFrame | None) -> Fields:
        """For the picture that begins in the first field, if `partner` is `seen`, or else in the second."""
        step = STEPS[seen.choice.step]
        if partner is seen:
            if step.new_second:
                return Fields.FIRST
            doubtful = step.kind != WHOLE or seen.picture.flagged or _holds_two_pictures(seen.evidence)
            if doubtful and _combs(seen, seen, seen):
                return Fields.FIRST  # such as video titles over film
            return Fields.STORED
        if not partner or step.kind == VIDEO or partner.choice.new_first:
            return Fields.SECOND
        if not seen.cells or not partner.earlier:
            return Fields.SECOND
        later = STEPS[partner.choice.step]
        if not later.new_second:
            return Fields.SECOND if _combs(partner, partner, partner) else Fields.NEXT
        top, bottom = (seen, partner) if step.parity else (partner, seen)
        return Fields.SECOND if later.parity != step.parity or _combs(top, bottom, partner) else Fields.WOVEN

    def _timed(self, fields: Fields, kind: str, time: int, picture: Picture, half: int, ends: bool) -> Output | None:
        end, rate = picture.time + picture.duration, self._rates[kind]
        if kind in (TELECINE, SHIFTED):
            length, slack = round(self._period / rate), round(FILM_SLACK * self._period / 2)
            time = time if self._due is None else min(max(self._due, time - slack), time + slack)
            # A lone field left by an edit would make all the film after it late.
            is_remnant = self._due is None and self._last is not None and fields in (Fields.FIRST, Fields.SECOND)
            self._due, stop = None if is_remnant else time + length, max(time + length, end - slack)
            if ends and fields in (Fields.FIRST, Fields.SECOND) and time > end - half // 2:
                return None  # half a picture, whose turn would come after the end
        else:
            stop = time + half if rate == 2 and time == picture.time else end
        if self._last is not None:
            if rate > self._fastest:
                if time < self._last + self._period / self._fastest * 0.99 - MILLISECOND:
                    self._log.thinned(time)
                    return None
                stop = max(stop, end)
            least = self._last + (half * 2 // 3 if self._is_late else 1)  # film may have run into this one's time
            self._is_late, time = time < least, max(time, least)
        self._last, self._is_late = time, self._is_late or kind in (TELECINE, SHIFTED)
        return Output(fields, time, max(stop - time, 1))
