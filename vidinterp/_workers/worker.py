"""A worker process: it upscales frames in shared memory, in the order given. It never imports av."""

from __future__ import annotations

import contextlib
import functools
import gc
import os
import pickle
import time

from vidinterp._errors import reason
from vidinterp._kernels.jit import on_compiling
from vidinterp._methods.method import Field, WindowFrame
from vidinterp._picture.frame import FrameScaler, share_compiling
from vidinterp._workers.arena import Arena, Block
from vidinterp._workers.child import ChannelClosed, join_parent
from vidinterp._workers.pool import CALL, COMPILING, CONFIGS_KEPT

Places = dict[int, tuple[Block, Field | None, int | None]]  # of a window's frames, with their fields and numbers


class _Upscaler:
    """For frames of one layout."""

    def __init__(self, arena: Arena, config: bytes) -> None:
        layout, scaling = pickle.loads(config)
        share_compiling(layout, scaling)
        self._scale = FrameScaler(layout, scaling)
        self._source = functools.cache(lambda block: layout.canvases(arena[block]))
        self._out = functools.cache(lambda block: scaling.output.packed(arena[block]))

    def __call__(self, places: Places, out: Block) -> float:
        """Returns the seconds that it took."""
        began = time.perf_counter()
        window = {
            offset: WindowFrame(self._source(block), field, number) for offset, (block, field, number) in places.items()
        }
        self._scale(window, self._out(out))
        return time.perf_counter() - began


def main() -> None:
    parent, handle = join_parent()
    upscaler = functools.lru_cache(CONFIGS_KEPT)(functools.partial(_Upscaler, Arena(handle)))
    gc.freeze()
    config = b""
    with contextlib.suppress(ChannelClosed), on_compiling(lambda: parent.send(COMPILING)):
        while True:
            kind, *request = parent.receive()
            try:
                if kind == CALL:
                    parent.send([request[0]()])
                else:
                    new_config, places, out = request
                    config = new_config or config
                    parent.send(upscaler(config)(places, out))
            except ChannelClosed:
                raise
            except Exception as error:  # a user's own filter may raise anything
                parent.send(f"{type(error).__name__}: {reason(error)}")
    os._exit(0)  # taking LLVM down in good order is slow and serves nobody


if __name__ == "__main__":
    main()
