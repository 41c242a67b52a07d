"""Decide what to mend in a recording, from what its samples show and what the user has set."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._media.repairs.chroma_offset import chroma_offset
from vidinterp._media.repairs.diagnosis import LEAST_ODDS, diagnose
from vidinterp._media.repairs.samples import SMALLEST_SIDE, Sample
from vidinterp._media.repairs.traits import signal_traits
from vidinterp._methods.method import Method
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout
from vidinterp._planning.decisions import Decision

MOST_SAMPLES = 12
LARGEST_HEIGHT = 620  # no tape has more lines
LEAST_CONTRAST = 6.0  # levels; a blue screen or black shows nothing of the recording
MOST_ROUGHNESS = 0.9  # from line to line, as a share of the contrast; snow has more
# Values are rounded, so that another CPU measures the same.
OFFSET_STEP, LEAST_OFFSET, TAP_STEP = 0.25, 1.0, 1 / 256
TELLING_OFFSET = 2.5  # lines; colour that lies so low speaks for a tape too
GAIN_FREQUENCIES = np.linspace(0.02, 0.25, 24)  # cycles a pixel
# Small pictures in these codecs are blocky, and the networks for tape clean them better than those for discs.
OLD_CODECS = ("cinepak", "flv", "h261", "h263", "indeo", "mpeg1", "mpeg4", "msmpeg4", "rv", "svq", "vp6", "wmv")
OLD_DEMUXERS = "flv", "asf", "rm"  # with any codec
LARGEST_BLOCKY_SIDE = 360  # the shorter one


@dataclass(frozen=True)
class Faults:
    """Along the lines as stored, but mirrored as the picture will be."""

    is_tape: bool = False
    why: str = "the picture is too small or too plain to tell"
    chroma_offset: tuple[float, float] = (0, 0)  # down, and to the right
    equaliser: tuple[float, ...] = ()
    is_blocky: bool = False  # old web or phone video

    def mended_by(self, method: Method) -> Method:
        """The method with each measured parameter set, unless the user has set it."""
        if not method.mends_tape:
            return method
        repairs = int(method.arguments.get("tape", self.is_tape))
        down, right = self.chroma_offset if repairs else (0, 0)
        measured = {"tape": int(repairs or self.is_blocky), "dropouts": repairs, "jitter": repairs}
        strengths = {"equalise": float(repairs), "chroma_down": float(down), "chroma_right": float(right)}
        arguments: dict[str, Any] = {**measured, **strengths, **method.arguments}
        arguments.setdefault("equaliser", self.equaliser if arguments["equalise"] else ())
        return replace(method, arguments=arguments)


def measure_faults(
    frames: list[list[Plane]], layout: Layout, orientation: Orientation, codec: str = "", demuxer: str = ""
) -> Faults:
    """`frames` are 8-bit planes in `layout`, from across the recording."""
    if layout.height > LARGEST_HEIGHT:
        return Faults(why="no tape has so many lines")
    telling = [planes for planes in frames if min(planes[0].shape) >= SMALLEST_SIDE and _shows_a_picture(planes[0])]
    is_old = codec.startswith(OLD_CODECS) or demuxer in OLD_DEMUXERS
    is_blocky = is_old and min(layout.height, layout.width) <= LARGEST_BLOCKY_SIDE
    if not telling:
        return Faults(is_blocky=is_blocky)
    samples = [Sample.of(planes) for planes in telling[:: -(-len(telling) // MOST_SAMPLES)]]
    odds, equaliser = diagnose(signal_traits(samples))
    offsets = [0.0, 0.0]
    if layout.chroma:
        # The samples take chroma to be centred, so chroma that is sited elsewhere looks moved.
        down, across = ((axis.step - 1) / 2 - axis.first for axis in layout.chroma)
        offsets = [round(each / OFFSET_STEP) * OFFSET_STEP for each in chroma_offset(samples, (down, across))]
    is_tape = odds > (0 if offsets[0] >= TELLING_OFFSET else LEAST_ODDS)
    why = f"its softness, noise and colour along the lines are {'a' if is_tape else 'no'} tape's"
    mirrors = (orientation.flip_down, orientation.flip_across)[:: -1 if orientation.transpose else 1]
    down, right = (
        0.0 if abs(offset) < LEAST_OFFSET else -offset if is_mirrored else offset
        for offset, is_mirrored in zip(offsets, mirrors, strict=True)
    )
    # Rounding the running sum keeps the taps' sum at 1.
    taps = np.diff(np.rint(np.cumsum(equaliser[:: -1 if mirrors[1] else 1]) / TAP_STEP) * TAP_STEP, prepend=0)
    is_dv = codec == "dvvideo"
    return Faults(is_tape or is_dv, "it is DV" if is_dv else why, (down, right), tuple(taps.tolist()), is_blocky)


def _shows_a_picture(luma: Plane) -> bool:
    rows, columns = luma.shape
    middle = luma[rows // 8 : -rows // 8 : 2, columns // 8 : -columns // 8 : 4].astype(np.float32)
    contrast = middle.std()
    return bool(contrast > LEAST_CONTRAST and np.diff(middle, axis=0).std() / 2**0.5 < MOST_ROUGHNESS * contrast)


def repair_decisions(faults: Faults, given: Method) -> list[Decision]:
    """`given` is the method as the user set it."""
    if not given.mends_tape:
        return []
    method = faults.mended_by(given)
    values, mending = method.settings, method.mending

    def why(measured: str, *names: str) -> str:
        chosen = [name for name in names if name in given.arguments]
        return ", ".join(f"--param {name}" for name in chosen) or measured

    choice, reason = "restored as tape" if values["tape"] else "restored as digital video", faults.why
    if faults.is_blocky and not faults.is_tape and "tape" not in given.arguments:
        choice, reason = "restored as old web or phone video", "a small picture in an old codec has blocks"
    decisions = [Decision("tape", choice, why(f"{reason}; --param tape={1 - values['tape']} overrules", "tape"))]
    down, right = mending.chroma_offset
    if given.arguments.get("tape", faults.is_tape) or down or right:
        moves = [f"{abs(down):g} lines {'up' if down > 0 else 'down'}"] * bool(down)
        moves += [f"{abs(right):g} pixels {'left' if right > 0 else 'right'}"] * bool(right)
        reason = "where its edges best meet the luma's; --param chroma_down and chroma_right set it"
        choice = f"moved {' and '.join(moves)}" if moves else "left in place"
        decisions.append(Decision("colour offset", choice, why(reason, "chroma_down", "chroma_right")))
    if mending.equaliser:
        places = np.arange(len(mending.equaliser))
        gains = np.abs(np.exp(2j * np.pi * np.outer(GAIN_FREQUENCIES, places)) @ mending.equaliser)
        reason = "against the softness and halos of its edges; --param equalise=0 leaves them"
        choice = f"gains of {gains.min():.2f} to {gains.max():.2f} along the line"
        decisions.append(Decision("equaliser", choice, why(reason, "equalise")))
    for name, choice in (("dropouts", "filled where found"), ("jitter", "wavering lines straightened where found")):
        if values[name]:
            decisions.append(Decision(name, choice, why(f"it is tape; --param {name}=0 leaves them", name)))
    return decisions
