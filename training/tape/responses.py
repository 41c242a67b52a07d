"""Filters along the line, as complex responses at `FREQUENCIES`. Frequencies are in cycles a pixel."""

from __future__ import annotations

import cv2
import numpy as np

from training.restore.shots import Random

LENGTH = 128
FREQUENCIES = np.fft.rfftfreq(LENGTH)
Response = np.ndarray
FLAT = np.ones(len(FREQUENCIES), complex)
PICTURE_POWER = 1 / (FREQUENCIES**2 + 0.01**2)  # of a typical picture
NEGLIGIBLE_TAP = 6e-4
STEPS_PER_PIXEL = 32  # to which a delay is found


def delay(pixels: float) -> Response:
    return np.exp(-2j * np.pi * FREQUENCIES * pixels)


def delay_of(response: Response) -> float:
    """The shift that brings a filtered picture nearest to the original."""
    likeness = np.fft.irfft(response * PICTURE_POWER, LENGTH * STEPS_PER_PIXEL)
    return float((likeness.argmax() / STEPS_PER_PIXEL + LENGTH / 2) % LENGTH - LENGTH / 2)


def centred(response: Response) -> Response:
    """With its delay taken out, as a recorder's own timing does."""
    return response * delay(-delay_of(response))


def gaussian(cutoff: float, centre: float = 0) -> Response:
    return np.exp(-0.35 * ((FREQUENCIES - centre) / cutoff) ** 2) + 0j


def butterworth(cutoff: float, order: int) -> Response:
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return np.prod(-poles / (1j * FREQUENCIES[:, None] / cutoff - poles), axis=1)


def one_pole_cascade(cutoff: float, order: int) -> Response:
    """Sampled RC filters. Together they are 3 dB down at about `cutoff`."""
    keep = np.exp(-2 * np.pi * cutoff / np.sqrt(2 ** (1 / order) - 1))
    return ((1 - keep) / (1 - keep * delay(1))) ** order


def low_pass(cutoff: float, rng: Random, *, held_back: bool = False) -> Response:
    """Of a random family. Held-back shots get families that training never draws."""
    if held_back:
        s = 1.76j * FREQUENCIES / cutoff
        bessel = 15 / (s**3 + 6 * s**2 + 15 * s + 15)
        raised_cosine = np.cos(np.minimum(FREQUENCIES / cutoff, 2) * np.pi / 4) + 0j
        return centred(bessel if rng.random() < 0.5 else raised_cosine)
    family = rng.choice(["gaussian", "cascade", "butterworth", "equalised"], p=[0.2, 0.35, 0.3, 0.15])
    if family == "gaussian":
        return gaussian(cutoff)
    if family == "cascade":
        return centred(one_pole_cascade(cutoff, rng.integers(1, 5)))
    response = butterworth(cutoff, rng.integers(2, 7))
    return np.abs(response) + 0j if family == "equalised" else centred(response)


def peaking(frequency: float, amount: float, rng: Random, *, held_back: bool = False) -> Response:
    """What a sharpness control adds. The causal kinds put the halo to the right of an edge."""
    if held_back:  # an echo in the cable
        return centred(1 + 0.3 * amount * (1 - delay(0.4 / frequency) * gaussian(2 * frequency)))
    family = rng.choice(["causal", "unsharp", "aperture", "resonant"], p=[0.45, 0.2, 0.15, 0.2])
    if family == "causal":
        return centred(1 + amount * (1 - one_pole_cascade(frequency, rng.integers(1, 4))) * 0.7)
    if family == "unsharp":
        return 1 + amount * (1 - gaussian(0.6 * frequency))
    if family == "aperture":
        return 1 + amount * np.sin(np.pi / 2 * np.minimum(FREQUENCIES / frequency, 2)) ** 2 * 0.6 + 0j
    s = 1j * FREQUENCIES / frequency / rng.uniform(0.5, 1.5)
    return centred(1 + 0.6 * amount * s / (1 + s - (FREQUENCIES / frequency) ** 2))


def taps_of(response: Response) -> np.ndarray:
    """An odd number, with the middle one at no delay."""
    taps = np.fft.fftshift(np.fft.irfft(response))[1:]
    spare = min(np.argmax(np.abs(side) > NEGLIGIBLE_TAP) for side in (taps, taps[::-1]))
    taps = taps[spare : len(taps) - spare]
    return taps + (response[0].real - taps.sum()) / len(taps)


def along_lines(planes: np.ndarray, response: Response) -> np.ndarray:
    rows = np.ascontiguousarray(planes, np.float32).reshape(-1, planes.shape[-1])
    kernel = taps_of(response)[::-1].astype(np.float32)
    return cv2.sepFilter2D(rows, -1, kernel, np.ones(1, np.float32)).reshape(planes.shape)
