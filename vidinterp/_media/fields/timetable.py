"""From each frame's step in its cadence to the whole pictures that it gives, and their times.

Video keeps the times of its fields. Film is spaced evenly, since its stored times are a pulldown's.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from vidinterp._media.fields.cadence import CINE, PADDED, RATES, SHIFTED, TELECINE, VIDEO, WHOLE
from vidinterp._media.fields.measure import MeasuredFrame
from vidinterp._media.fields.weaving import fields_from_first, fields_from_second
from vidinterp._media.picture import Fields, Output
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import MILLISECOND

FILM_KINDS = (TELECINE, CINE, SHIFTED)
FILM_SLACK = 2.55  # fields by which a film frame may be off its stored time, to stay evenly spaced
LONE_FIELDS = (Fields.FIRST, Fields.SECOND)


@dataclass(frozen=True)
class FieldPlan:
    mode: str  # as --deinterlace
    usual: str = WHOLE  # what the samples showed most, or else the flags
    parity: int = 0
    fastest: Fraction | None = None  # in an output with one rate: that rate, as a share of the source's

    @property
    def rate_change(self) -> Fraction:
        return Fraction(1) if self.mode == "frame" else self.fastest or RATES[self.usual]


class _Slot(NamedTuple):
    """The stored frame in which a picture begins. Times are in ticks."""

    kind: str
    rate: float  # pictures for each stored frame
    start: int
    field_length: int
    end: int


class Timetable:
    def __init__(self, plan: FieldPlan, period: int, log: ReadLog) -> None:
        self._plan, self._period, self._log = plan, period, log
        self._fastest = float(plan.fastest or RATES[VIDEO])
        self._previous_frame: MeasuredFrame | None = None
        self._previous_time: int | None = None  # of the last output
        self._may_be_late = False  # the last output was film, or was delayed by film
        self._film_due: int | None = None  # when the next film frame comes, if it is to be evenly spaced

    def label(self, frame: MeasuredFrame, following: MeasuredFrame | None, *, is_last: bool) -> None:
        """Set the cadence, parity and outputs of the frame's picture."""
        picture, slot = frame.picture, self._slot_of(frame, following)
        self._log.cadence(TELECINE if picture.is_film else slot.kind, picture.time, picture.duration)
        if self._previous_frame and _restarts_film(self._previous_frame, frame):
            self._film_due = None
        outputs, beginning = [], self._pictures_beginning_in(frame, following, slot)
        if self._plan.mode == "field" and len(beginning) == 1:
            # Two frames for each were asked for, so a repeat's one field is shown twice.
            beginning.append((beginning[0][0], slot.start + slot.field_length))
        for number, (fields, time) in enumerate(beginning, 1):
            if slot.kind in FILM_KINDS:
                span = self._film_span(fields, time, slot, ends_input=is_last and number == len(beginning))
            else:
                span = time, (time + slot.field_length if slot.rate == 2 and time == slot.start else slot.end)
            if span and (output := self._after_previous(fields, *span, slot)):
                outputs.append(output)
        picture.cadence, picture.parity, picture.outputs = slot.kind, frame.choice.step.parity, tuple(outputs)
        self._previous_frame = frame

    def _slot_of(self, frame: MeasuredFrame, following: MeasuredFrame | None) -> _Slot:
        picture, cycle = frame.picture, frame.choice.step.cycle
        kind = TELECINE if cycle.kind == PADDED else cycle.kind
        gives_one_field = self._plan.mode == "frame" or (
            self._plan.mode != "field" and (picture.is_repeat or _is_repeat(following))
        )
        rate = 1 if kind == VIDEO and gives_one_field else cycle.rate
        # A frame that lasts long, as before a gap, still had its fields taken close together.
        field_length = min(picture.duration, self._period * 3 // 2) // 2
        return _Slot(kind, rate, picture.time, field_length, picture.time + picture.duration)

    def _pictures_beginning_in(
        self, frame: MeasuredFrame, following: MeasuredFrame | None, slot: _Slot
    ) -> list[tuple[Fields, int]]:
        """The fields that make each, and its stored time.

        A frame that is repeated gives only its first field, and leaves the second to its repeats.
        """
        if frame.picture.is_repeat:
            return [(Fields.SECOND if _is_repeat(following) else fields_from_second(frame, following), slot.start)]
        found = []
        if frame.choice.new_first or slot.kind == VIDEO or not self._previous_frame:
            found.append((fields_from_first(frame), slot.start))
        if frame.choice.step.new_second and self._plan.mode != "frame" and not _is_repeat(following):
            found.append((fields_from_second(frame, following), slot.start + slot.field_length))
        return found

    def _film_span(self, fields: Fields, stored_time: int, slot: _Slot, *, ends_input: bool) -> tuple[int, int] | None:
        """When a film frame starts and stops: one length after the last, unless that is far from its stored time."""
        length, slack = round(self._period / slot.rate), round(FILM_SLACK * self._period / 2)
        is_lone_field = fields in LONE_FIELDS
        if self._film_due is None:
            start = stored_time
            # Counting from a lone field that an edit left would make all the film after it late.
            is_remnant = is_lone_field and self._previous_time is not None
            self._film_due = None if is_remnant else start + length
        else:
            start = min(max(self._film_due, stored_time - slack), stored_time + slack)
            self._film_due = start + length
        if ends_input and is_lone_field and start > slot.end - slot.field_length // 2:
            return None  # half a picture, whose turn would come after the end
        return start, max(start + length, slot.end - slack)

    def _after_previous(self, fields: Fields, start: int, stop: int, slot: _Slot) -> Output | None:
        """The output, moved so that times rise. None if it comes too soon for an output with one rate."""
        was_delayed = False
        if self._previous_time is not None:
            if slot.rate > self._fastest:
                if start < self._previous_time + self._period / self._fastest * 0.99 - MILLISECOND:
                    self._log.thinned(start)
                    return None
                stop = max(stop, slot.end)
            # Evenly spaced film can run into the time of what follows, which then catches up in short steps.
            earliest = self._previous_time + (slot.field_length * 2 // 3 if self._may_be_late else 1)
            was_delayed, start = start < earliest, max(start, earliest)
        self._previous_time, self._may_be_late = start, was_delayed or slot.kind in FILM_KINDS
        return Output(fields, start, max(stop - start, 1))


def _is_repeat(frame: MeasuredFrame | None) -> bool:
    return frame is not None and frame.picture.is_repeat


def _restarts_film(before: MeasuredFrame, frame: MeasuredFrame) -> bool:
    """Whether the even spacing starts afresh here."""
    kind = frame.choice.step.kind
    if kind != before.choice.step.kind:
        return True
    if kind == CINE or frame.choice.continues(before.choice):  # a projector's speed drifts, so its phase often slips
        return False
    # A new phase where nothing moves is no reason for an uneven step.
    return frame.comparison.shows_motion or before.comparison.shows_motion
