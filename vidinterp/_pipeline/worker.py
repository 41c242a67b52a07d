"""A worker process: it upscales frames in shared memory, in the order given. It never imports av."""

from __future__ import annotations

import contextlib
import functools
import gc
import os
import pickle
import time
from collections.abc import Callable

from vidinterp._errors import reason
from vidinterp._kernels.jit import on_compiling
from vidinterp._picture.frame import FrameScaler
from vidinterp._picture.window_memory import Contents, WindowMemory
from vidinterp._pipeline.arena import Arena, Block
from vidinterp._pipeline.child import Gone, join_parent
from vidinterp._pipeline.workers import COMPILING, SETUPS_KEPT


def main() -> None:
    parent, handle = join_parent()
    arena = Arena(handle)

    @functools.lru_cache(SETUPS_KEPT)
    def prepare(setup: bytes) -> Callable[[Block, Contents, Block], None]:
        layout, recipe = pickle.loads(setup)
        scale = FrameScaler(layout, recipe)
        source = functools.cache(lambda block: WindowMemory(layout, recipe.method, arena[block]))
        out = functools.cache(lambda block: recipe.output.packed(arena[block]))
        return lambda given, contents, wanted: scale(source(given).window(contents), out(wanted))

    gc.freeze()
    setup = b""
    with contextlib.suppress(Gone), on_compiling(lambda: parent.send(COMPILING)):
        while True:
            new_setup, *job = parent.receive()
            setup = new_setup or setup
            try:
                upscale = prepare(setup)
                began = time.perf_counter()
                upscale(*job)
                parent.send(time.perf_counter() - began)
            except Gone:
                raise
            except Exception as error:  # a user's own filter may raise anything
                parent.send(f"{type(error).__name__}: {reason(error)}")
    os._exit(0)  # taking LLVM down in good order is slow and serves nobody


if __name__ == "__main__":
    main()
