"""Halve a shot and spoil it at random, as discs, broadcasts, film grain and tapes do."""

from __future__ import annotations

from typing import NamedTuple

import av
import cv2
import numpy as np

from training.coding import as_frame, planes_in, round_trip
from training.restore.shots import Random, Shot
from vidinterp._media.graph import filtered

Planes = list[np.ndarray]  # Y, Cb and Cr, each frames x rows x columns
STEPS = {"yuv420p": (2, 2), "yuv422p": (1, 2), "yuv411p": (1, 4)}
# The shares of clean digital video, of grain, and of tape: for whole frames, then for fields.
KINDS = {False: (0.55, 0.35, 0.1), True: (0.45, 0.13, 0.42)}
SCALERS = {"cubic": 0.62, "lanczos": 0.2, "area": 0.08, "bilinear": 0.05, "soft": 0.05}


class Spoiled(NamedTuple):
    truth: Planes  # 4:2:0 at twice the size
    planes: Planes  # as decoded; fields have been through bwdif, a frame for each
    noiseless: np.ndarray  # the small luma without noise and codec
    steps: tuple[int, int]  # of chroma
    parity: int  # the true lines of the first frame
    blur: float = 0  # the deviation of any Gaussian along the line


def in_420(shot: Shot) -> Planes:
    return [
        np.ascontiguousarray(shot[..., 0]),
        *(resampled(shot[..., index], (2, 2), "cubic", -0.5) for index in (1, 2)),
    ]


def any_scaler(rng: Random) -> tuple[str, float]:
    """Its name, and the depth of its lobe."""
    return str(rng.choice(list(SCALERS), p=list(SCALERS.values()))), round(rng.uniform(-0.75, -0.45), 2)


def against_twitter(planes: np.ndarray, share: float) -> np.ndarray:
    return _filtered(planes, np.float32([[share], [1 - 2 * share], [share]]))


def spoil(shot: Shot, rng: Random, *, fields: bool, kinds: tuple[float, float, float] | None = None) -> Spoiled:
    truth = in_420(shot)
    kind = rng.choice(["digital", "grain", "tape"], p=kinds or KINDS[fields])
    layout = str(rng.choice(list(STEPS), p=[0.6, 0.28, 0.12] if kind == "tape" else [0.9, 0.05, 0.05]))
    scaler, lobe = any_scaler(rng)
    steps = STEPS[layout]
    clean = [resampled(truth[0], (2, 2), scaler, lobe), *(resampled(each, steps, scaler, lobe) for each in truth[1:])]
    misplaced = np.float32(rng.uniform(-0.5, 0.5) / steps[1])  # many tools get chroma's siting wrong
    clean[1:] = [each + misplaced * np.gradient(each, axis=2) for each in clean[1:]]
    if fields and rng.random() < 0.85:
        share = rng.triangular(0, 0.1, 0.22)
        clean = [against_twitter(each, share) for each in clean]
    blur = rng.triangular(0.4, 1, 1.7) if kind == "tape" else 0
    if kind == "tape":
        clean = _through_tape(clean, steps, blur, rng)
    elif rng.random() < 0.05:
        clean[0] = _with_halos(clean[0], rng)
    noisy = [each + noise for each, noise in zip(clean, noise_for(clean, kind, rng), strict=True)]
    parity = int(rng.integers(2))
    frames = [
        as_frame(planes, layout) for planes in zip(*(_woven(p, parity) if fields else p for p in noisy), strict=True)
    ]
    if rng.random() < (0.4 if kind == "tape" else 0.86):
        frames = compressed(frames, rng, fields=fields)
    if fields:
        for index, frame in enumerate(frames):
            frame.pts = index
        frames = list(filtered(frames, [("bwdif", {"mode": "send_field", "parity": "bff" if parity else "tff"})]))
    planes = [np.stack(each) for each in zip(*map(planes_in, frames), strict=True)]
    return Spoiled(truth, planes, clean[0], steps, parity, blur)


def _taps(step: int, scaler: str, lobe: float) -> np.ndarray:
    """Seven groups of `step` taps, centred on the middle group."""
    x = np.abs(np.arange(7 * step) - 3.5 * step + 0.5) / step
    if scaler == "cubic":
        weights = np.where(x < 1, ((lobe + 2) * x - lobe - 3) * x * x + 1, lobe * (((x - 5) * x + 8) * x - 4) * (x < 2))
    elif scaler == "lanczos":
        weights = np.sinc(x) * np.sinc(x / 3) * (x < 3)
    else:
        weights = {"area": x < 0.5, "bilinear": (1 - x).clip(0), "soft": np.exp(-((x / lobe) ** 2))}[scaler] * 1.0
    return (weights / weights.sum()).astype(np.float32)


def resampled(planes: np.ndarray, steps: tuple[int, int], scaler: str, lobe: float) -> np.ndarray:
    (down, across), anchor = (_taps(step, scaler, lobe) for step in steps), (3 * steps[1], 3 * steps[0])
    down = down if steps[0] > 1 else np.float32(np.arange(7) == 3)
    whole = (cv2.sepFilter2D(each, -1, across, down, anchor=anchor, borderType=cv2.BORDER_REPLICATE) for each in planes)
    return np.stack([each[:: steps[0], :: steps[1]] for each in whole])


def _filtered(planes: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    return np.stack([cv2.filter2D(plane, -1, kernel) for plane in planes])


def _gaussian(sigma: float, shift: float = 0) -> np.ndarray:
    taps = np.exp(-(((np.arange(-8, 9) + shift) / max(sigma, 0.05)) ** 2) / 2)
    return (taps / taps.sum()).astype(np.float32)[None]


def _with_halos(luma: np.ndarray, rng: Random) -> np.ndarray:
    return luma + np.float32(rng.uniform(0.2, 0.9)) * (luma - _filtered(luma, _gaussian(rng.uniform(1, 2.2))))


def _through_tape(planes: Planes, steps: tuple[int, int], blur: float, rng: Random) -> Planes:
    luma = _filtered(planes[0], _gaussian(blur))
    late = rng.uniform(-0.5, 2) * (rng.random() < 0.15) / steps[1]
    smear = _gaussian(rng.triangular(1.2, 3, 5.5) / steps[1], late)
    planes = [_with_halos(luma, rng) if rng.random() < 0.15 else luma, *(_filtered(each, smear) for each in planes[1:])]
    if rng.random() < 0.2:  # each line begins a little early or late
        jitter = rng.normal(0, rng.uniform(0.05, 0.35), (*luma.shape[:2], 1)).astype(np.float32)
        planes[0] = planes[0] + jitter * np.gradient(planes[0], axis=2)
    return planes


def noise_for(planes: Planes, kind: str, rng: Random) -> Planes:
    if kind == "digital" and rng.random() < 0.8:
        return [np.zeros_like(each) for each in planes]
    level = rng.uniform(0.3, 1.2) if kind == "digital" else rng.triangular(0.8, 3, 8.5)
    if kind == "tape":
        colour, streak = rng.uniform(0.3, 1.4), rng.uniform(0.4, 1.4)
        widths = [(0, streak), *[(rng.choice([0, 0, 0.6]), rng.uniform(0.8, 3))] * 2]
    else:
        colour, size = rng.uniform(0, 0.9), rng.choice([0, rng.uniform(0.3, 0.8)], p=[0.55, 0.45])
        widths = [(size, size)] * 3
    noises = []
    for plane, (down, across), share in zip(planes, widths, (1, colour, colour), strict=True):
        white = rng.standard_normal(plane.shape, np.float32)
        noise = np.stack([cv2.sepFilter2D(each, -1, _gaussian(across), _gaussian(down)) for each in white])
        noises.append(noise * np.float32(level * share / noise.std()))
    if rng.random() < 0.25:  # as from a sensor or a negative, it depends on the light
        noises[0] *= np.interp(planes[0], [16, 110, 235], rng.uniform(0.5, 1.3, 3)).astype(np.float32)
    return noises


def _woven(planes: np.ndarray, parity: int) -> np.ndarray:
    woven = planes[::2].copy()
    woven[:, 1 - parity :: 2] = planes[1::2, 1 - parity :: 2]
    return woven


def compressed(frames: list[av.VideoFrame], rng: Random, *, fields: bool) -> list[av.VideoFrame]:
    layout = frames[0].format.name
    if layout == "yuv411p":  # only DV has it, at sizes larger than a shot's
        return frames
    codec = rng.choice(
        ["mpeg2video", "libx264", "mpeg4"], p=[0.7, 0.22, 0.08] if layout == "yuv420p" else [0.8, 0.2, 0]
    )
    gop_size = int(rng.choice([1, 3, 6, 12], p=[0.08, 0.07, 0.25, 0.6]))
    b_frames = int(rng.choice([0, 2], p=[0.25, 0.75])) if gop_size > 1 else 0
    options = {"flags": "+ildct+ilme"} if fields else {}
    if codec == "libx264":
        options |= {"crf": f"{rng.triangular(13, 20, 32):.1f}", "preset": "veryfast"}
    else:
        quantiser = str(int(2.3 * 5.5 ** (rng.random() ** 1.7)))
        options |= {"qmin": quantiser, "qmax": quantiser}
    return round_trip(frames, str(codec), options, gop_size=gop_size, max_b_frames=b_frames)
