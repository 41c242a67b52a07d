"""How close 8-bit luma planes are to their truths. SSIM and VMAF are FFmpeg's."""

from __future__ import annotations

import gc
import json
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import av
import numpy as np
from av.filter import Graph

from vidinterp._kernels.canvas import Plane
from vidinterp._media.graph import drain

SMALLEST_SIDE = 34  # VMAF halves a picture four times
HIGHEST_PSNR = 100.0


def psnr(plane: Plane, truth: Plane) -> float:
    squared = np.mean(np.square(plane.astype(np.float64) - truth))
    return min(HIGHEST_PSNR, float(10 * np.log10(255**2 / squared))) if squared else HIGHEST_PSNR


def ssim(planes: Sequence[Plane], truths: Sequence[Plane]) -> float:
    log = _log_of("ssim", "stats_file", {}, planes, truths)
    return fmean(map(float, re.findall(r" Y:(\S+)", log)))


def vmaf(planes: Sequence[Plane], truths: Sequence[Plane], *, consecutive: bool) -> float | None:
    """None if this build of PyAV lacks it. Frames that are not consecutive are scored as stills."""
    if "libvmaf" not in av.filter.filters_available:
        return None
    if not consecutive:  # else the jump between them would count as motion, which raises the score
        return fmean(vmaf([a], [b], consecutive=True) or 0 for a, b in zip(planes, truths, strict=True))
    log = _log_of("libvmaf", "log_path", {"log_fmt": "json"}, planes, truths)
    return float(json.loads(log)["pooled_metrics"]["vmaf"]["mean"])


def _log_of(name: str, option: str, options: dict[str, str], planes: Sequence[Plane], truths: Sequence[Plane]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        _run(name, options | {option: str(log)}, planes, truths)
        gc.collect()  # the filter completes its log only when its graph is freed
        return log.read_text()


def _run(name: str, options: dict[str, str], planes: Sequence[Plane], truths: Sequence[Plane]) -> None:
    rows, columns = (side // 2 * 2 for side in truths[0].shape)
    graph, grey = Graph(), np.full((rows // 2, columns), 128, np.uint8)
    inputs = [graph.add("buffer", video_size=f"{columns}x{rows}", pix_fmt="yuv420p", time_base="1/25") for _ in "ab"]
    scorer = graph.add(name, None, **options)
    for index, each in enumerate(inputs):
        each.link_to(scorer, 0, index)
    scorer.link_to(graph.add("buffersink"))
    graph.configure()
    for index, pair in enumerate(zip(planes, truths, strict=True)):
        for each, luma in zip(inputs, pair, strict=True):
            frame = av.VideoFrame.from_ndarray(np.vstack([luma[:rows, :columns], grey]), "yuv420p")
            frame.pts = index
            each.push(frame)
        list(drain(graph))
    for each in inputs:
        each.push(None)
    list(drain(graph))
