"""Picture quality of the methods: python -m benchmarks.quality FOLDER (which holds Set5/, Set14/ and hd/)"""

from __future__ import annotations

import argparse
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import av
import numpy as np

from benchmarks.material import CODINGS, HEAVY, coded, luma, stills, truth_frames
from benchmarks.tables import table
from vidinterp import resize
from vidinterp._measure.scores import psnr, ssim, vmaf
from vidinterp._methods.table import METHODS

EVERY = 6  # frames; each is scored for PSNR and SSIM
VMAF_FRAMES = slice(20, 23)


def restored(small: list[np.ndarray], truth: np.ndarray, method: str) -> list[np.ndarray]:
    return [resize(plane, truth.shape[::-1], method) for plane in small]


def on_stills(folder: Path, method: str) -> float:
    inner = np.s_[2:-2, 2:-2]
    return fmean(psnr(restored([small], truth, method)[0][inner], truth[inner]) for small, truth in stills(folder))


def flicker(frame: av.VideoFrame, methods: list[str]) -> dict[str, float]:
    """A still scene under fresh grain in each frame: how much the output changes from frame to frame."""
    rng, clean = np.random.default_rng(0), frame.to_ndarray()
    grainy = [(clean + rng.normal(0, 3, clean.shape)).clip(0, 255).astype(np.uint8) for _ in range(14)]
    frames, changes = [av.VideoFrame.from_ndarray(each, "yuv420p") for each in grainy], defaultdict(list)
    for coding in CODINGS.values():
        small = coded(frames, (frame.width // 2, frame.height // 2), coding)
        for method in methods:
            outputs = np.array(restored(small, luma(frame), method), np.int16)
            changes[method].append(np.abs(np.diff(outputs, axis=0)).mean())
    return {method: fmean(values) for method, values in changes.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--methods", nargs="+", default=[n for n, each in METHODS.items() if not each.is_windowed], choices=METHODS
    )
    args = parser.parse_args()
    methods = list(dict.fromkeys([*args.methods, "lanczos"]))
    found: dict[str, dict[str, list[float]]] = {method: defaultdict(list) for method in methods}
    for clip in sorted((args.folder / "hd").iterdir()):
        frames = truth_frames(clip)
        truths, half = list(map(luma, frames)), (frames[0].width // 2, frames[0].height // 2)
        for name, coding in (CODINGS | HEAVY).items():
            small = coded(frames, half, coding)
            for method, scores in found.items():
                outputs = restored(small[::EVERY], truths[0], method)
                scores["psnr" if name in CODINGS else "heavy"].append(fmean(map(psnr, outputs, truths[::EVERY])))
                if name in CODINGS:
                    scores["ssim"].append(ssim(outputs, truths[::EVERY]))
                    moving = restored(small[VMAF_FRAMES], truths[0], method)
                    scores["vmaf"].append(vmaf(moving, truths[VMAF_FRAMES], consecutive=True))
        for method, change in flicker(frames[len(frames) // 2], methods).items():
            found[method]["flicker"].append(change)
        frames = truth_frames(clip, (1920, 1080))
        for coding in CODINGS.values():
            small, truths = coded(frames, (720, 480), coding)[::EVERY], list(map(luma, frames[::EVERY]))
            for method, scores in found.items():
                scores["dvd"].append(fmean(map(psnr, restored(small, truths[0], method), truths)))

    def row(method: str) -> list[object]:
        own, peer = found[method], found["lanczos"]
        sets = (on_stills(args.folder / name, method) for name in ("Set5", "Set14"))
        usual, heavy = (np.subtract(own[key], peer[key]) for key in ("psnr", "heavy"))
        video = fmean(own["psnr"]), f"{fmean(own['ssim']):.4f}", f"{fmean(own['vmaf']):.1f}", fmean(own["dvd"])
        gains = (f"{gain:+.2f}" for gain in (usual.mean(), usual.min(), heavy.min()))
        return [method, *sets, *video, *gains, fmean(np.divide(own["flicker"], peer["flicker"]))]

    head = "Method, Set5, Set14, Video, SSIM, VMAF, DVD to 1080p, Over Lanczos, Worst case, Worst heavy case, Flicker"
    table("Luma PSNR in dB, unless named otherwise", head.split(", "), map(row, methods))


if __name__ == "__main__":
    main()
