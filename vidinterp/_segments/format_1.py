"""What is needed to go on from resume state of format 1, which made one decision about fields for a whole file."""

from __future__ import annotations

from vidinterp._media.fields.cadence import SHIFTED, TELECINE, VIDEO, WHOLE
from vidinterp._media.picture import Picture
from vidinterp._planning.plan import Plan
from vidinterp._segments.outdated import outdated_segments
from vidinterp._segments.state import State

# Format 1 does not say what was asked for. Whatever differs from these defaults of its time was.
FORMAT_1_ENCODERS = {
    "libx264": {"crf": "18", "preset": "veryfast"},
    "libx265": {"crf": "20", "preset": "veryfast"},
    "libsvtav1": {"crf": "26", "preset": "9"},
    "libvpx-vp9": {"crf": "24", "cpu-used": "5"},
    "prores_aw": {"profile": "3"},
}
FORMAT_1_SHARPNESS = 1.0
# The cadences for which each of its treatments was right.
SUITS = {"off": {WHOLE}, "field": {VIDEO}, "frame": {VIDEO}, "match": {WHOLE, SHIFTED}, "telecine": {TELECINE}}


def wrong_segments(plan: Plan, stored: State) -> list[int]:
    """Those whose frames are not the ones that would be made now."""
    treatments = stored.identity["fields"][:3]
    return outdated_segments(plan, stored.segments, lambda picture: _was_treated_so(picture, *treatments))


def _was_treated_so(picture: Picture, if_plain: str, if_flagged: str, order: str) -> bool:
    treatment = "off" if picture.is_film else if_flagged if picture.flagged else if_plain
    if picture.cadence == VIDEO and order != "auto" and picture.parity != (order == "bff"):
        return False
    return picture.cadence in SUITS.get(treatment, ())
