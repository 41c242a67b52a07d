"""Give back the colour detail of 4:4:4, 4:2:2 and 4:1:1 that a method working in 4:2:0 never saw."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane, Shape, new_canvas
from vidinterp._picture.resample import Resampler
from vidinterp._picture.taps import Axis, filter_taps

NOISE_REACH = 5  # times the median size; detail of this size is half kept


class FineChroma:
    def __init__(self, shape: Shape, halving: tuple[Axis, Axis], depth: int, out_depth: int) -> None:
        """`halving` leads from the source's chroma to the 4:2:0 plane that the method doubled."""
        doubled = [Axis(2 * axis.length, axis.first - axis.step / 4, axis.step / 2) for axis in halving]
        small, large = (halving[0].length, halving[1].length), (doubled[0].length, doubled[1].length)
        # Only along an axis on which the source was finer is there anything to give back.
        coarse = [half if axis.step > 1 else whole for axis, half, whole in zip(halving, small, large, strict=True)]

        def resampler(given: Shape, axes: list[Axis], bits: int) -> Resampler:
            return Resampler(given, filter_taps("lanczos", axes[0]), filter_taps("lanczos", axes[1]), bits, out_depth)

        self._enlarge = resampler(shape, doubled, depth)
        self._down = resampler(large, list(map(Axis.spanning, large, coarse)), out_depth)
        self._up = resampler((coarse[0], coarse[1]), list(map(Axis.spanning, coarse, large)), out_depth)
        self._large, self._coarse = new_canvas(large, np.uint16), new_canvas((coarse[0], coarse[1]), np.uint16)
        self._is_full = all(axis.step > 1 for axis in halving)  # then the method can add no detail of its own
        self._peak = 2**out_depth - 1

    def __call__(self, source: Plane, doubled: Plane) -> None:
        self._enlarge(source, self._large)
        if self._is_full:
            missing = self._large.astype(np.float32) - doubled
        else:
            missing = self._fine(self._large) - self._fine(doubled)
        squared = np.square(missing)
        noise = NOISE_REACH**2 * np.median(squared[::5, ::5]) + np.float32(1)
        doubled[:] = np.rint(doubled + missing * squared / (squared + noise)).clip(0, self._peak)

    def _fine(self, plane: Plane) -> Plane:
        fine: Plane = plane.astype(np.float32)
        self._down(plane, self._coarse)
        self._up(self._coarse, self._large)
        return fine - self._large
