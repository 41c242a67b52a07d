"""All that a worker needs to know to make an output frame, besides the source's layout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vidinterp._methods.method import Method, Window, WindowFrame
from vidinterp._picture.geometry import Rectangle
from vidinterp._picture.layout import BT601, BT709, Layout
from vidinterp._picture.levels import UNCHANGED, Levels


@dataclass(frozen=True)
class Scaling:
    method: Method
    sharpness: float
    output: Layout
    picture: Rectangle  # where the picture goes in the output; the rest is black
    noise_allows: float = 1.0  # the share of the sharpness that is left to a method that sharpens noise
    levels: Levels = UNCHANGED

    @property
    def strength(self) -> float:
        """Of the finish."""
        return self.sharpness * self.noise_allows if self.method.sharpens_noise else self.sharpness


def trial(method: Method, depth: int) -> tuple[Layout, Scaling]:
    """A tiny frame's layout and scaling, which need the same kernels as a real one of that depth."""
    source, output = Layout.for_output(128, 16, depth, (2, 2), BT601), Layout.for_output(320, 40, 8, (2, 2), BT709)
    return source, Scaling(method, 1, output, Rectangle(0, 0, 320, 40))


def blank_window(source: Layout, method: Method) -> Window:
    frame = WindowFrame([np.zeros(shape, np.uint8) for shape in source.shapes])
    return dict.fromkeys(range(-method.before, method.after + 1), frame)
