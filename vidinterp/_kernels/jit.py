"""numba's compiler and disk cache, set up once for every kernel."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, which would sit in their inner loops.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SHARED_CODE = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: F) -> F:
    """Compile on first use for the argument types met, and keep the result on disk."""
    # numba watches only a kernel's own file. The name picks the cache file, so this makes
    # a change in the shared code a miss.
    function.__qualname__ += f"_{_SHARED_CODE:08x}"
    try:
        return cast(F, numba.njit(cache=True, **_FLAGS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(F, numba.njit(**_FLAGS)(function))


def inline(function: F) -> F:
    """A piece of a kernel. It must live in that kernel's file, or in this folder."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function))


def on_compiling(notify: Callable[[], object]) -> AbstractContextManager[object]:
    """Within this, call `notify` once, if a kernel is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        heard = False

        def on_start(self, _: object) -> None:
            if not self.heard:
                self.heard = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    return cast("AbstractContextManager[object]", event.install_listener("numba:compile", Listener()))
