"""numba's compiler and disk cache, set up once for every kernel."""

from __future__ import annotations

import contextlib
import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from numba.core.caching import FunctionCache, IndexDataCacheFile

from vidinterp._kernels.vector_type import FEATURES

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, which would sit in their inner loops.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SHARED_CODE = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> object:
        """numba would first import its whole compiler, which is half of a worker's start and only a miss needs."""
        self._use_own_file(signature)
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # damaged, as by a power cut
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        self._use_own_file(signature)
        with contextlib.suppress(OSError):  # a full disk costs only another compilation
            super().save_overload(signature, compiled)

    def _use_own_file(self, signature: object) -> None:
        """In a shared index, two processes that compile at once can give different code the same file name."""
        variant = hashlib.sha256(f"{signature} {config.CPU_NAME} {sorted(FEATURES)}".encode()).hexdigest()[:12]
        name, stamp = f"{self._impl.filename_base}-{variant}", self._impl.locator.get_source_stamp()
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)


def kernel(function: F) -> F:
    """Compile on first use for the argument types met, and keep the result on disk."""
    # numba watches only a kernel's own file. The name picks the cache file, so this makes
    # a change in the shared code a miss.
    function.__qualname__ += f"_{_SHARED_CODE:08x}"
    dispatcher = numba.njit(**_FLAGS)(function)
    with contextlib.suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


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
