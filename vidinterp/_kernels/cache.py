"""Compiled kernels on disk. numba's own cache can give stale or damaged code, which runs with no bounds checks."""

from __future__ import annotations

import contextlib
import hashlib
import pickle
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

import numpy as np
from numba.core import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from vidinterp._kernels.vector_type import FEATURES

# The vector operations write their code when a kernel is compiled, so their source counts whole.
_OPERATIONS = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def _stamp(function: Callable[..., Any]) -> str:
    """Changes with anything that is compiled into the kernel, from whichever file. numba watches only its own."""
    digest = _OPERATIONS.copy()
    for part in _frozen_into(function, set()):
        digest.update(part)
    return digest.hexdigest()


def _frozen_into(value: object, seen: set[object]) -> Iterator[bytes]:
    function = getattr(value, "py_func", value)
    if isinstance(code := getattr(function, "__code__", None), CodeType):
        if function not in seen:
            seen.add(function)
            yield from _code_and_globals(code, function.__globals__, seen)  # type: ignore[attr-defined]
    elif isinstance(value, tuple):
        for item in value:
            yield from _frozen_into(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, int | float | str | type | np.generic | np.dtype | None):
        yield repr(value).encode() + b","


def _code_and_globals(code: CodeType, names: dict[str, Any], seen: set[object]) -> Iterator[bytes]:
    yield code.co_code + " ".join(code.co_names).encode()
    for constant in code.co_consts:
        is_code = isinstance(constant, CodeType)
        yield from _code_and_globals(constant, names, seen) if is_code else _frozen_into(constant, seen)
    for value in (names[name] for name in code.co_names if name in names):
        is_ours = isinstance(value, ModuleType) and value.__name__.startswith("vidinterp.")
        yield from _frozen_into(tuple(map(vars(value).get, code.co_names)) if is_ours else value, seen)


class _CheckedFile(IndexDataCacheFile):  # type: ignore[misc]
    """A power cut can leave a file with a run of zeros, which may still unpickle."""

    def save(self, key: object, data: object) -> None:
        payload = dumps(data)
        self.flush()  # saving reads the old index, which may be the damaged file
        super().save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: object) -> object:
        try:
            digest, payload = super().load(key)
            is_whole = hashlib.sha256(payload).digest() == digest
        except Exception:  # it is absent, or damaged, and then unpickling may raise anything
            return None
        return pickle.loads(payload) if is_whole else None


class _TriesOnce:
    """numba tries a folder with `tempfile`, which on Windows goes on trying for days where writing is denied."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        (folder := Path(self.get_cache_path())).mkdir(parents=True, exist_ok=True)
        (trial := folder / secrets.token_hex(8)).touch()
        trial.unlink()


class _Locating(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar = [
        type(each.__name__, (_TriesOnce, each), {}) for each in CompileResultCacheImpl._locator_classes
    ]


class KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Locating

    def load_overload(self, signature: object, context: object) -> object:
        """numba would first import its whole compiler, which is half of a worker's start and only a miss needs."""
        self._use_own_file(signature)
        return self._load_overload(signature, context)

    def save_overload(self, signature: object, compiled: object) -> None:
        self._use_own_file(signature)
        with contextlib.suppress(OSError):  # a full disk costs only another compilation
            super().save_overload(signature, compiled)

    @contextlib.contextmanager
    def claim(self, signature: object) -> Iterator[bool]:
        """False if another process has set out to compile it. Nobody waits for a claim, so a stale one is harmless."""
        index = self._use_own_file(signature)
        mark, is_marked, is_free = index.with_suffix(".claim"), False, True
        if not index.exists():
            try:
                mark.touch(exist_ok=False)
                is_marked = True
            except OSError as error:
                is_free = not isinstance(error, FileExistsError)
        try:
            yield is_free
        finally:
            if is_marked:
                mark.unlink(missing_ok=True)

    def _use_own_file(self, signature: object) -> Path:
        """In a shared index, two processes that compile at once can give different code the same file name."""
        variant = f"{signature} {config.CPU_NAME} {sorted(FEATURES)} {_stamp(self._py_func)}"
        name = f"{self._impl.filename_base}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}"
        self._cache_file = _CheckedFile(self._cache_path, name, None)
        return Path(self._cache_path, f"{name}.nbi")
