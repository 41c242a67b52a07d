"""Decide --levels auto: one gentle correction of black level, contrast and colour cast for a whole recording.

Every judgement is a ramp and not a threshold, so a doubtful recording gets a part of the correction.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.probing.bars import find_bars
from vidinterp._media.probing.blank import is_blank
from vidinterp._media.probing.fading import Fading, measure_fading
from vidinterp._picture import geometry
from vidinterp._picture.layout import Layout
from vidinterp._picture.levels import BLACK, UNCHANGED, Levels
from vidinterp._planning.decisions import Decision

# Where a sound recording's darkest and brightest parts usually lie. A faded one's are taken there.
USUAL_BLACK, USUAL_WHITE = 21, 230
USUAL_FADED_BLACK = 42
MOST_CONTRAST = 1.35
CONTRAST_PER_LIFT = 1 / 55  # so that a dim recording whose black is nearly right is not made bright
MOST_CAST = 12

# Each ramp runs from where its sign counts for nothing to where it counts in full.
LIFTED_BLACK = 28, 37  # a sign of fading, if the range is narrow too
NARROW_RANGE = 192, 176
FAR_LIFTED_BLACK = 40, 50  # a sign by itself, given several scenes
HAS_BLACK = 100, 80  # above this nothing dark was filmed, as in fog or on a ski slope
ONE_SCENE_HAS_BLACK = 64, 50
NO_SHADOW_COLOUR = 33, 40  # a black this light is not tinted by the scene's own light
CLEAR_TINT = 1.5, 4  # of the blacks, in a faded recording
CLEAR_TINT_IF_SOUND = 4, 6.5
PLAUSIBLE_TINT_IF_SOUND = 15, 12  # a stronger one is meant
TINTS_AGREE = 8, 4  # the distance between the tints of black and white
# One scene may simply have nothing black in it. This is how far a narrow range is trusted, by their number.
TRUST = {1: 0.3, 2: 0.7, 3: 1.0}
SEVERAL_SCENES = 2, 4


def plan_levels(samples: Sequence[Sequence[Plane]], layout: Layout) -> tuple[Levels, Decision]:
    """From the 8-bit planes of frames across the recording, which have this layout."""
    pictures = [planes for planes in samples if not is_blank(planes)]
    if not pictures:
        return UNCHANGED, Decision("levels", "left as they are", "no sampled frame shows a picture")
    bars = find_bars([planes[0] for planes in pictures], 0 if layout.full_range else BLACK)
    _, parts = geometry.cropped(layout, bars)
    inside = [[plane[part] for plane, part in zip(planes, parts, strict=True)] for planes in pictures]
    fading = measure_fading(inside, full_range=layout.full_range)
    levels = _correction(fading)
    return levels, Decision("levels", _in_words(levels), _reason(fading, levels))


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.clip((value - ends[0]) / (ends[1] - ends[0]), 0, 1))


def _correction(fading: Fading) -> Levels:
    share = _how_surely_faded(fading)
    found_range, usual_range = max(fading.white - fading.black, 1), max(fading.white, USUAL_WHITE) - USUAL_BLACK
    most_contrast = min(MOST_CONTRAST, 1 + CONTRAST_PER_LIFT * (fading.black - BLACK))
    full_contrast = max(1, min(usual_range / found_range, most_contrast))
    # Where the range stays short, the darkest thing filmed was probably not black, and is not made so.
    shortfall = usual_range - full_contrast * found_range
    darkest = USUAL_BLACK + max(0, min(shortfall, fading.black - USUAL_FADED_BLACK))
    lift = max(fading.black - darkest, 0)
    contrast = 1 + share * (full_contrast - 1)
    black = fading.black - (fading.black - share * lift - BLACK) / contrast
    blue_cast, red_cast = _cast(fading, share).round().astype(int).tolist()
    # Colour may have faded with the luma or not at all, so it gets half the gain.
    return Levels(round(black), round(contrast, 2), blue_cast, red_cast, round(contrast**0.5, 2))


def _how_surely_faded(fading: Fading) -> float:
    # A tint is a lift of one or two of red, green and blue.
    black = _typical_black(fading) + _tints_agree(fading) * min(float(np.hypot(*fading.black_tint)), MOST_CAST) / 2
    is_squeezed = _ramp(black, LIFTED_BLACK) * _ramp(fading.white - fading.black, NARROW_RANGE)
    is_lifted = _ramp(fading.black, FAR_LIFTED_BLACK) * _ramp(fading.scenes, SEVERAL_SCENES)
    has_black = _ramp(fading.black, ONE_SCENE_HAS_BLACK if fading.scenes == 1 else HAS_BLACK)
    return max(is_squeezed * TRUST.get(fading.scenes, 1), is_lifted) * has_black


def _typical_black(fading: Fading) -> float:
    """Fading lifts every scene, so one that began below black must not hide it."""
    return (fading.black + fading.median_black) / 2


def _tints_agree(fading: Fading) -> float:
    """A cast tints black and white alike. Coloured light tints only what it falls on."""
    return _ramp(float(np.hypot(*(fading.white_tint - fading.black_tint))), TINTS_AGREE)


def _cast(fading: Fading, faded: float) -> Array:
    """What to take from Cb and Cr. With no fading, it takes more evidence."""
    agree = _tints_agree(fading)
    tint = fading.black_tint + agree * (fading.white_tint - fading.black_tint) / 2
    size = float(np.hypot(*tint))
    if_faded = faded * _ramp(size, CLEAR_TINT) * max(agree, _ramp(_typical_black(fading), NO_SHADOW_COLOUR))
    if_sound = agree * _ramp(fading.scenes, SEVERAL_SCENES)
    if_sound *= _ramp(size, CLEAR_TINT_IF_SOUND) * _ramp(size, PLAUSIBLE_TINT_IF_SOUND)
    return np.asarray(tint.clip(-MOST_CAST, MOST_CAST) * max(if_faded, if_sound))


def _in_words(levels: Levels) -> str:
    changes = []
    if levels.black != BLACK:
        changes.append(f"black from {levels.black:g} to {BLACK}")
    if levels.contrast != 1:
        changes.append(f"contrast x{levels.contrast:g}, saturation x{levels.saturation:g}")
    if levels.blue_cast or levels.red_cast:
        changes.append(f"Cb {-levels.blue_cast:+g}, Cr {-levels.red_cast:+g}")
    return ", ".join(changes) or "left as they are"


def _reason(fading: Fading, levels: Levels) -> str:
    blue, red = (round(each) for each in fading.black_tint)
    scenes = "one scene" if fading.scenes == 1 else f"{fading.scenes} scenes"
    seen = f"in {scenes}, luma runs from {fading.black:.0f} to {fading.white:.0f}"
    seen += f" and black is tinted Cb {blue:+d}, Cr {red:+d}"
    if levels == UNCHANGED:
        return f"{seen}: no clear sign of fading"
    return f"{seen}; one scene tells little, so only a part is corrected" if fading.scenes == 1 else seen
