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
from vidinterp._workers.arena import Arena, Block
from vidinterp._workers.child import ChannelClosed, join_parent
from vidinterp._workers.pool import COMPILING, CONFIGS_KEPT


def main() -> None:
    parent, handle = join_parent()
    arena = Arena(handle)

    @functools.lru_cache(CONFIGS_KEPT)
    def prepare(config: bytes) -> Callable[[Block, Contents, Block], None]:
        layout, scaling = pickle.loads(config)
        scale = FrameScaler(layout, scaling)
        source = functools.cache(lambda block: WindowMemory(layout, scaling.method, arena[block]))
        out = functools.cache(lambda block: scaling.output.packed(arena[block]))
        return lambda given, contents, wanted: scale(source(given).window(contents), out(wanted))

    gc.freeze()
    config = b""
    with contextlib.suppress(ChannelClosed), on_compiling(lambda: parent.send(COMPILING)):
        while True:
            new_config, *job = parent.receive()
            config = new_config or config
            try:
                upscale = prepare(config)
                began = time.perf_counter()
                upscale(*job)
                parent.send(time.perf_counter() - began)
            except ChannelClosed:
                raise
            except Exception as error:  # a user's own filter may raise anything
                parent.send(f"{type(error).__name__}: {reason(error)}")
    os._exit(0)  # taking LLVM down in good order is slow and serves nobody


if __name__ == "__main__":
    main()
