"""numba's compiler, set up once for every kernel."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from vidinterp._kernels.cache import KernelCache
from vidinterp._kernels.compiler import KernelCompiler, PieceCompiler

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, which would sit in their inner loops.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use for the argument types met, and keep the result on disk."""
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **_FLAGS)(function)
    with contextlib.suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
        dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """A piece of a kernel."""
    return cast(
        F, numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=PieceCompiler, **_FLAGS)(function)
    )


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
