"""The method itself: a pure function from a window of frames to the middle one, restored and doubled."""

from __future__ import annotations

import functools

import numpy as np

from vidinterp._kernels.canvas import Plane, new_canvas
from vidinterp._methods.frame_cache import FrameCache
from vidinterp._methods.method import Window, WindowFormat
from vidinterp._methods.restore.assemble import Assembler
from vidinterp._methods.restore.evidence import OFFSETS, Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.gate import Gate
from vidinterp._methods.restore.network import Network
from vidinterp._methods.restore.reference import Reference, padded
from vidinterp._methods.restore.weights import read_weights


class Restorer:
    def __init__(self, frames: WindowFormat, denoise: float, tape: int) -> None:
        self._format, self._grain, self._is_tape = frames, 1 - denoise, bool(tape)
        shape = padded((frames.shape[0] + frames.lead, frames.shape[1]))
        self._own = Frame(shape)
        # Each frame is wanted both upright and upside down.
        self._references = FrameCache(2 * (len(OFFSETS) + 1), lambda: Reference(shape))
        self._evidence = Evidence(self._own, guided=self._is_tape)
        self._gate, self._assemble = Gate(self._evidence), Assembler(self._own)
        self._network = functools.cache(lambda name: Network(read_weights(name), (shape[0] // 2, shape[1] // 2)))
        self._out = [new_canvas((2 * len(each), 2 * each.shape[1]), np.uint16) for each in self._own.planes]

    def __call__(self, window: Window) -> list[Plane]:
        ((rows, columns), top, luma_depth, depth), field = self._format, window[0].field
        # Upside down, a bottom field is a top field, so one network serves both.
        flipped = field is not None and (field.luma_row + top) % 2 == 1
        own, neighbours = self._own, {}
        own.fill(window[0].planes, (luma_depth, depth), top, flipped=flipped)
        for offset, (planes, its_field, number) in window.items():
            if offset and (its_field is None) == (field is None):
                fill = functools.partial(
                    Reference.fill, planes=planes, depths=(luma_depth, depth), lead=top, flipped=flipped
                )
                reference = self._references.get(None if number is None else (number, flipped), fill)
                neighbours[offset] = Neighbour(reference, its_field != field)
        chroma_row = None
        # A tape's colour is smeared over several lines and has been moved, so its rows belong to no one field.
        if field and field.chroma_row is not None and not self._is_tape:
            chroma_row = (field.chroma_row + flipped) % 2
        self._evidence.gather(own, neighbours, is_field=field is not None, chroma_row=chroma_row)
        network = self._network(("restore-tape-" if self._is_tape else "restore-") + ("fields" if field else "frames"))
        tuning = network.weights.tuning(self._evidence.traits)
        answers = network(self._gate(network.weights, tuning), tuning)
        self._assemble(own, self._evidence.own, answers, self._grain, depth, flipped, self._out)
        luma, *chroma = self._out
        chroma_part = np.s_[: (rows + top + 1) // 2 * 2, : (columns + 1) // 2 * 2]
        return [luma[2 * top : 2 * (top + rows), : 2 * columns], *(p[chroma_part] for p in chroma)]
