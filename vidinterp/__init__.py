"""A streaming SD-to-HD video upscaler. The names in `__all__` are the whole public interface."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from vidinterp._errors import Cancelled, OptionError, VidinterpError
from vidinterp._version import __version__

if TYPE_CHECKING:
    from vidinterp._api import upscale
    from vidinterp._job.job import Job
    from vidinterp._job.results import Plan, Progress
    from vidinterp._library.listing import Listing, find_recordings
    from vidinterp._library.records import Recording
    from vidinterp._measure.sample import Sample
    from vidinterp._methods.own_filter import smoothing_method
    from vidinterp._picture.planes import double, quincunx, resize
    from vidinterp._pipeline.report import Report

__all__ = [
    "Cancelled",
    "Job",
    "Listing",
    "OptionError",
    "Plan",
    "Progress",
    "Recording",
    "Report",
    "Sample",
    "VidinterpError",
    "__version__",
    "double",
    "find_recordings",
    "quincunx",
    "resize",
    "smoothing_method",
    "upscale",
]

# Imported on first use: numba and av are slow to load, and most commands need one or neither.
_HOMES = {
    "Job": "_job.job",
    "Listing": "_library.listing",
    "Plan": "_job.results",
    "Progress": "_job.results",
    "Recording": "_library.records",
    "Report": "_pipeline.report",
    "Sample": "_measure.sample",
    "double": "_picture.planes",
    "find_recordings": "_library.listing",
    "quincunx": "_picture.planes",
    "resize": "_picture.planes",
    "smoothing_method": "_methods.own_filter",
    "upscale": "_api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
