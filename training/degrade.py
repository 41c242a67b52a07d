"""Turn sharp shots into what an SD file holds: halved, sometimes noisy, usually compressed."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageFilter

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


def _as_frame(luma: np.ndarray) -> av.VideoFrame:
    grey = np.full((len(luma) // 2, luma.shape[1]), 128, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")


def _halve(luma: np.ndarray, kernel: str) -> np.ndarray:
    if kernel == "pillow":
        return np.asarray(Image.fromarray(luma).resize((HALF, HALF), Image.Resampling.BICUBIC))
    return _as_frame(luma).reformat(HALF, HALF, interpolation=kernel, threads=1).to_ndarray()[:HALF]


def _compress(frames: Shot, codec: str, b_frames: int, coarseness: float) -> Shot:
    encoder = av.CodecContext.create(codec, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width = encoder.height = HALF
    encoder.pix_fmt, encoder.time_base, encoder.thread_count = "yuv420p", Fraction(1, 25), 1
    encoder.max_b_frames = b_frames
    if codec == "libx264":
        encoder.options = {"crf": f"{coarseness:.1f}", "preset": "faster"}
    else:
        quantiser = str(int(coarseness))
        encoder.options = {"qmin": quantiser, "qmax": quantiser}
    packets = []
    for index, luma in enumerate(frames):
        frame = _as_frame(luma)
        frame.pts = index
        packets += encoder.encode(frame)
    packets += encoder.encode(None)
    decoder = av.CodecContext.create("h264" if codec == "libx264" else codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1
    return [f.to_ndarray()[:HALF] for packet in [*packets, None] for f in decoder.decode(packet)]
