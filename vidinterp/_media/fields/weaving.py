"""Choose the fields that make a picture: two that belong together where there are such, or else one alone.

The cadence says which fields belong together. They are still checked for combing, since part of
a picture may move at another rate, as video titles over film do.
"""

from __future__ import annotations

from vidinterp._media.fields.cadence import VIDEO, WHOLE
from vidinterp._media.fields.cells import is_combed
from vidinterp._media.fields.measure import MeasuredFrame
from vidinterp._media.fields.pairing_costs import holds_two_pictures
from vidinterp._media.picture import Fields


def fields_from_first(frame: MeasuredFrame) -> Fields:
    """For the picture that begins in the frame's first field."""
    step = frame.choice.step
    if step.new_second:
        return Fields.FIRST
    # Unflagged whole frames are trusted, unless a cut falls between this one's fields.
    is_doubtful = step.kind != WHOLE or frame.picture.flagged or holds_two_pictures(frame.evidence)
    return Fields.FIRST if is_doubtful and combs_as_stored(frame) else Fields.STORED


def fields_from_second(frame: MeasuredFrame, following: MeasuredFrame | None) -> Fields:
    """For the picture that begins in the frame's second field, and may go on into the following frame."""
    step = frame.choice.step
    if not following or step.kind == VIDEO or following.choice.new_first:
        return Fields.SECOND
    if not frame.cells or not following.previous_cells:  # the two were not compared, as when the size changes
        return Fields.SECOND
    if not following.choice.step.new_second:
        return Fields.SECOND if combs_as_stored(following) else Fields.NEXT
    if following.choice.step.parity != step.parity:
        return Fields.SECOND
    with_top, with_bottom = (frame, following) if step.parity else (following, frame)
    return Fields.SECOND if _combs(with_top, with_bottom, following) else Fields.WOVEN


def combs_as_stored(frame: MeasuredFrame) -> bool:
    return _combs(frame, frame, frame)


def _combs(with_top: MeasuredFrame, with_bottom: MeasuredFrame, later: MeasuredFrame) -> bool:
    """Whether one frame's top field and another's bottom field comb anywhere that the `later` frame changed."""
    if not (with_top.cells and with_bottom.cells and later.previous_cells and later.cells):
        return False
    return is_combed(with_top.cells, with_bottom.cells, later.previous_cells, later.cells)
