"""numba's compiler, set up once for every kernel."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from vidinterp._kernels.cache import KernelCache
from vidinterp._kernels.compiler import KernelCompiler, PieceCompiler

F = TypeVar("F", bound=Callable[..., Any])
Wanted = dict[tuple[Any, tuple[Any, ...]], None]  # kernels and their argument types, in the order of their first calls
_wanted: ContextVar[Wanted | None] = ContextVar("wanted", default=None)

# Kernels never allocate, so they need no reference counts, which would sit in their inner loops.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use for the argument types met, and keep the result on disk."""
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **_FLAGS)(function)
    with contextlib.suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
        dispatcher._cache = KernelCache(function)
    compile_for = dispatcher._compile_for_args

    def on_new_types(*arguments: object) -> object:
        if (wanted := _wanted.get()) is None:
            return compile_for(*arguments)
        wanted[dispatcher, tuple(map(dispatcher.typeof_pyval, arguments))] = None
        return lambda *_: None

    dispatcher._compile_for_args = on_new_types
    return cast(F, dispatcher)


def compile_together(rehearse: Callable[[], object]) -> None:
    """Share the compiling of the kernels that `rehearse` calls with other processes that do the same.

    Kernels that are not yet loaded are only noted, so its results mean nothing. Any that is left to another
    process is read from the cache on first use, or compiled then.
    """
    wanted: Wanted = {}
    token = _wanted.set(wanted)
    try:
        rehearse()
    finally:
        _wanted.reset(token)
    for dispatcher, signature in reversed(wanted):  # the networks come late, and take longest
        cache = dispatcher._cache
        with cache.claim(signature) if isinstance(cache, KernelCache) else contextlib.nullcontext(True) as is_free:
            if is_free:
                dispatcher.compile(signature)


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
