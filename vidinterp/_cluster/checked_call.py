"""Check a cluster's worker, and then run a pickled task on it, if given one.

This file travels as text and imports nothing of the package. So it runs where the package is
missing or differs, and on another version of Python, which compiled code would crash.
"""

from __future__ import annotations

import importlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import distributed


def installation() -> str:
    try:
        package, decoder = importlib.import_module("vidinterp"), importlib.import_module("av")
        found = f"vidinterp {package.__version__} with PyAV {decoder.__version__}"
    except (ImportError, AttributeError):
        found = "no vidinterp"
    return f"{found} on Python {sys.version_info.major}.{sys.version_info.minor}"


def call(wanted: str, sizes: dict[str, int], folder: str, task: bytes) -> tuple[str | None, Any]:
    """A complaint, which lacks the worker's name unless there is a task, or else the task's result."""
    name = f"the cluster's worker {distributed.get_worker().address}" if task else ""
    if (found := installation()) != wanted:
        return f"{name} has {found}; install {wanted} there", None
    for path, size in sizes.items():
        if not os.access(path, os.R_OK) or Path(path).stat().st_size != size:
            return f"{name} cannot see {path}; mount the storage at the same path there", None
    if not os.access(folder, os.W_OK):
        return f"{name} cannot write to {folder}; check its permissions", None
    try:
        function, arguments = pickle.loads(task) if task else (lambda: None, ())
        return None, function(*arguments)
    except importlib.import_module("vidinterp").VidinterpError as error:
        return f"on {name}, {error}", None
