"""All that a worker needs to know to make an output frame, besides the source's layout."""

from __future__ import annotations

from dataclasses import dataclass

from vidinterp._methods.method import Method
from vidinterp._picture.geometry import Rectangle
from vidinterp._picture.layout import Layout


@dataclass(frozen=True)
class Recipe:
    method: Method
    sharpness: float
    output: Layout
    picture: Rectangle  # where the picture goes in the output; the rest is black
