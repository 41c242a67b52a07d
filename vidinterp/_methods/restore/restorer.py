"""The method itself: a pure function from a window of frames to the middle one, restored and doubled."""

from __future__ import annotations

import functools

import numpy as np

from vidinterp._kernels.canvas import Plane, new_canvas
from vidinterp._methods.frame_cache import FrameCache
from vidinterp._methods.method import Window, WindowFormat, WindowFrame
from vidinterp._methods.restore.assemble import Assembler
from vidinterp._methods.restore.evidence import Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.gate import Gate
from vidinterp._methods.restore.network import Network
from vidinterp._methods.restore.reference import Reference, padded
from vidinterp._methods.restore.weights import Weights, read_weights


class Restorer:
    def __init__(self, frames: WindowFormat, denoise: float, tape: int, fast: int = 0) -> None:
        self._format, self._grain, self._is_tape = frames, 1 - denoise, bool(tape)
        family = "restore" + ("-fast" if fast else "") + ("-tape" if tape else "")
        self._weights = {kind: read_weights(f"{family}-{kind}") for kind in ("fields", "frames")}
        (reach,) = {weights.reach for weights in self._weights.values()}
        shape = padded((frames.shape[0] + frames.lead, frames.shape[1]))
        self._own, self._references = Frame(shape), FrameCache(2 * reach + 1, lambda: Reference(shape))
        self._evidence = Evidence(self._own, reach, guided=self._is_tape, fast=bool(fast))
        self._assemble = Assembler(self._own)
        self._layers = functools.cache(lambda kind: self._new_layers(self._weights[kind]))
        self._out = [
            new_canvas((2 * rows, 2 * columns), np.uint16) for rows, columns in (shape, *[self._own.blocks] * 2)
        ]

    def _new_layers(self, weights: Weights) -> tuple[Gate, Network]:
        return Gate(self._evidence, weights), Network(weights, self._own.blocks)

    def __call__(self, window: Window) -> list[Plane]:
        ((rows, columns), top, luma_depth, depth), field = self._format, window[0].field
        flipped = field is not None and (field.luma_row + top) % 2 == 1
        references = {
            offset: self._reference(frame)
            for offset, frame in sorted(window.items())
            if offset in (0, *self._evidence.offsets) and (frame.field is None) == (field is None)
        }
        self._own.fill(window[0].planes, (luma_depth, depth), top, flipped=flipped, made=references.pop(0))
        neighbours = {offset: Neighbour(each, window[offset].field != field) for offset, each in references.items()}
        chroma_row = None
        # A tape's colour is smeared over several lines and has been moved, so its rows belong to no one field.
        if field and field.chroma_row is not None and not self._is_tape:
            chroma_row = (field.chroma_row + flipped) % 2
        self._evidence.gather(self._own, neighbours, is_field=field is not None, chroma_row=chroma_row)
        gate, network = self._layers("fields" if field else "frames")
        tuning = network.weights.tuning(self._evidence.traits)
        answers = network(gate(tuning), tuning)
        self._assemble(self._own, self._evidence.detail, answers, self._grain, depth, self._out)
        luma, *chroma = self._out
        chroma_part = np.s_[: (rows + top + 1) // 2 * 2, : (columns + 1) // 2 * 2]
        return [luma[2 * top : 2 * (top + rows), : 2 * columns], *(p[chroma_part] for p in chroma)]

    def _reference(self, frame: WindowFrame) -> Reference:
        _, top, luma_depth, depth = self._format
        return self._references.get(frame.number, lambda new: new.fill(frame.planes, (luma_depth, depth), top))
