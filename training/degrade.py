"""Turn sharp shots into what an SD file holds: halved, sometimes noisy, usually compressed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

from training.coding import grey_frame, round_trip
from training.material import FRAMES, SIDE, Shot, shots

HALF = SIDE // 2
KERNELS = {"pillow": 0.6, "BICUBIC": 0.29, "LANCZOS": 0.05, "SPLINE": 0.02, "AREA": 0.03, "BILINEAR": 0.01}
CODECS = {"clean": 0.42, "libx264": 0.3, "mpeg2video": 0.21, "mpeg4": 0.07}
NOISY_SHARE = 0.25


def pairs(
    folder: Path, seed: int, *, validation: bool, each: int, extremes: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return degraded pictures and their truths, as two stacks of uint8 planes."""
    rng = np.random.default_rng([seed, validation])
    small, truth = [], []
    for shot in shots(folder, rng, validation=validation, each=each):
        index = 0 if rng.random() < 0.1 else FRAMES - 1
        if shot[index].std() > 3:
            shot, degraded = _extreme(shot, rng) if extremes else (shot, _degrade(shot, rng))
            small.append(degraded[index])
            truth.append(shot[index])
    return np.stack(small), np.stack(truth)


def _degrade(shot: Shot, rng: np.random.Generator) -> Shot:
    kernel, codec = (str(rng.choice(list(mix), p=list(mix.values()))) for mix in (KERNELS, CODECS))
    frames = [_halve(frame, kernel) for frame in shot]
    if rng.random() < NOISY_SHARE * (0.4 if codec == "clean" else 1):
        sigma = rng.uniform(0.5, 4)
        noisy = (frame + rng.normal(0, sigma, frame.shape) for frame in frames)
        frames = [np.clip(np.rint(frame), 0, 255).astype(np.uint8) for frame in noisy]
    if codec == "clean":
        return frames
    b_frames = int(rng.choice([0, 2]))
    coarseness = rng.triangular(12, 19, 36) if codec == "libx264" else 2 * 7 ** (rng.random() ** 1.6)
    return _compress(frames, codec, b_frames, coarseness)


def _extreme(shot: Shot, rng: np.random.Generator) -> tuple[Shot, Shot]:
    """What the usual mix lacks: untouched pictures, heavy coding, and soft footage that must not be sharpened."""
    is_clean = rng.random() < 0.6
    if rng.random() < (0.25 if is_clean else 0.9):
        blur = ImageFilter.GaussianBlur(rng.uniform(0.4, 1.0 if is_clean else 2.0))
        shot = [np.asarray(Image.fromarray(frame).filter(blur)) for frame in shot]
    if is_clean:
        return shot, [_halve(frame, "pillow") for frame in shot]
    codec, coarseness = ("libx264", rng.uniform(18, 38)) if rng.random() < 0.6 else ("mpeg2video", rng.uniform(2, 18))
    return shot, _compress([_halve(frame, "BICUBIC") for frame in shot], codec, 2, coarseness)


def _halve(luma: np.ndarray, kernel: str) -> np.ndarray:
    if kernel == "pillow":
        return np.asarray(Image.fromarray(luma).resize((HALF, HALF), Image.Resampling.BICUBIC))
    return grey_frame(luma).reformat(HALF, HALF, interpolation=kernel, threads=1).to_ndarray()[:HALF]


def _compress(frames: Shot, codec: str, b_frames: int, coarseness: float) -> Shot:
    if codec == "libx264":
        options = {"crf": f"{coarseness:.1f}", "preset": "faster"}
    else:
        options = dict.fromkeys(("qmin", "qmax"), str(int(coarseness)))
    decoded = round_trip([grey_frame(luma) for luma in frames], codec, options, max_b_frames=b_frames)
    return [frame.to_ndarray()[:HALF] for frame in decoded]
