"""What an interpolator is: a record in the table, and a module that builds its doubler."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from vidinterp._errors import OptionError

if TYPE_CHECKING:
    from vidinterp._kernels.canvas import Plane, Shape

# Reads a canvas whose margin is filled, and writes a canvas twice its size.
Doubler = Callable[["Plane", "Plane"], None]


class Doubling(NamedTuple):
    """The planes that a doubler will be given."""

    shape: Shape
    depth: int
    as_published: bool = False  # round as the paper does, even where that darkens


class Field(NamedTuple):
    """Of a frame made from one field: the first of its true rows, 0 or 1. The rest are bwdif's estimates."""

    luma_row: int
    chroma_row: int | None  # None where chroma's rows do not belong to the fields in turn


class WindowFrame(NamedTuple):
    planes: list[Plane]  # canvases
    field: Field | None = None
    number: int | None = None  # frames of one number have the same pixels, so what was made of one may be kept


Window = Mapping[int, WindowFrame]  # by distance in frames; 0 is the one to double, and any other may be missing
# Returns three canvases of twice the size, which are its own and hold until the next call.
WindowDoubler = Callable[[Window], "list[Plane]"]


class WindowFormat(NamedTuple):
    """The frames that a window's doubler will be given: 4:2:0, with chroma in the middle of its four pixels."""

    shape: Shape
    lead: int  # luma rows missing above the picture, of those that the first chroma row covers
    luma_depth: int
    depth: int  # of chroma, and of the result


class Mending(NamedTuple):
    """What is undone in each of a window's frames before the doubler is given it."""

    chroma_offset: tuple[float, float] = (0, 0)  # how far colour lies down and to the right, in pixels
    equaliser: tuple[float, ...] = ()  # an odd number of taps for luma, from left to right


# The settings that the reader's stages and `Mending` carry out, and that a builder therefore never sees.
REPAIR_SETTINGS = frozenset({"dropouts", "jitter", "chroma_down", "chroma_right", "equalise", "equaliser"})


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    lowest: float
    highest: float
    meaning: str
    is_measured: bool = False  # from a recording, unless it is given; `default` serves a lone plane

    def parse(self, given: object) -> float:
        whole = isinstance(self.default, int)
        try:
            value = float(str(given))
        except ValueError:
            value = math.nan
        if not self.lowest <= value <= self.highest or (whole and not value.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise OptionError(f"{self.name} must be {kind} from {self.lowest:g} to {self.highest:g}, not {given!r}")
        return int(value) if whole else value


@dataclass(frozen=True)
class Method:
    """An interpolator. Users may pass one as `method`; its attributes are private."""

    name: str
    summary: str
    builder: str | None = None  # "module:function"; None for a baseline, which is the resampler alone
    # "fitted" is for doublers that put source pixels on the even output positions. The others are
    # centred already, and are resampled as they are ("plain") or with their blocks smoothed ("soft").
    finish: str = "fitted"
    parameters: tuple[Parameter, ...] = ()
    banded: bool = False  # its doubler may be given any run of a canvas's rows
    sharpens_noise: bool = False  # then its finish is weakened for a noisy source
    slow: bool = False  # worth a worker on every core
    model_reader: str | None = None  # "module:function" that checks a user's model file and loads it
    # With any of these three, the builder makes a WindowDoubler, which doubles chroma too.
    before: int = 0  # frames
    after: int = 0
    takes_fields: bool = False
    then: str | None = None  # the method for any further doubling, if not this one
    weights: tuple[str, ...] = ()  # the shipped files that it reads
    arguments: Mapping[str, Any] = field(default_factory=dict)  # for the builder, beside the parameters

    @property
    def settings(self) -> dict[str, Any]:
        return {**{parameter.name: parameter.default for parameter in self.parameters}, **self.arguments}

    @property
    def is_windowed(self) -> bool:
        return bool(self.before or self.after or self.takes_fields)

    @property
    def mends_tape(self) -> bool:
        return any(parameter.is_measured for parameter in self.parameters)

    @property
    def mending(self) -> Mending:
        if not self.mends_tape:
            return Mending()
        settings = self.settings
        strength, taps = settings["equalise"], settings.get("equaliser", ())
        weakened = [strength * tap + (1 - strength) * (index == len(taps) // 2) for index, tap in enumerate(taps)]
        return Mending((settings["chroma_down"], settings["chroma_right"]), tuple(weakened) if strength else ())

    def window_doubler(self, frames: WindowFormat) -> WindowDoubler:
        assert self.builder
        settings = {name: value for name, value in self.settings.items() if name not in REPAIR_SETTINGS}
        built: WindowDoubler = resolve(self.builder)(frames, **settings)
        return built

    def doubler(self, doubling: Doubling) -> Doubler:
        assert self.builder
        built: Doubler = resolve(self.builder)(doubling, **self.settings)
        return built


def resolve(reference: str) -> Callable[..., Any]:
    """Import late, so that listing the methods does not load numba."""
    module, function = reference.split(":")
    found: Callable[..., Any] = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    return found
