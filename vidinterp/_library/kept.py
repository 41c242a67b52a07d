"""Results that are slow to get, kept in the user's cache. Deleting any of it costs only time."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import secrets
from pathlib import Path
from typing import Any

import platformdirs

from vidinterp._version import __version__

CHECKSUM_BYTES = 32

# For a cache that cannot be written: the recordings of one tape still share its search.
_unwritten: dict[Path, Any] = {}


def load(*key: object) -> Any:
    """None if it is not there, or damaged."""
    path = _path(key)
    try:
        data = path.read_bytes()
        checksum, payload = data[:CHECKSUM_BYTES], data[CHECKSUM_BYTES:]
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None
    except Exception:  # unpickling may raise anything
        return _unwritten.get(path)


def store(value: object, *key: object) -> None:
    path, payload = _path(key), pickle.dumps(value)
    temporary = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
        temporary.replace(path)
    except OSError:
        _unwritten[path] = value
        with contextlib.suppress(OSError):
            temporary.unlink()


def _path(key: tuple[object, ...]) -> Path:
    """Another release has other keys, so these files are no stored format."""
    folder = os.environ.get("VIDINTERP_CACHE") or platformdirs.user_cache_dir("vidinterp", appauthor=False)
    return Path(folder, "library", hashlib.sha256(ascii((__version__, *key)).encode()).hexdigest()[:32])
