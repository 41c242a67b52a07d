"""What a camera, composite coding and one to three generations of tape do to the lines of each field.

Every stage is drawn at random and is often absent, so that a network cannot learn one recorder.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from training.restore.shots import Random
from training.tape import responses
from training.tape.responses import FLAT, FREQUENCIES, Response, along_lines

SUBCARRIERS = {"ntsc": 3.579545, "pal": 4.433619}  # MHz
HIGHEST_PEAK, LEAST_MIDDLE = 1.9, 0.35  # of luma's whole response; a picture outside these is not worth watching


@dataclass
class Signal:
    """Fields, each of lines. Colour is kept in place, so that its offset can be chosen afterwards."""

    luma: np.ndarray  # fields, lines, pixels
    chroma: np.ndarray  # Cb and Cr about zero, each as luma
    response: Response  # all that has been done to luma along the line
    chroma_drop: float = 0  # how far delay lines have moved colour down, in lines of a frame


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def lines_above(planes: np.ndarray, count: int = 1) -> np.ndarray:
    """Each line replaced by the one `count` earlier in its field."""
    return planes[..., (np.arange(planes.shape[-2]) - count).clip(0, planes.shape[-2] - 1), :]


def line_noise(shape: tuple[int, ...], memory: float, rng: Random) -> np.ndarray:
    """One value for each line, with a deviation of 1. `memory` is the correlation of consecutive lines."""
    noise = rng.standard_normal(shape, np.float32)
    for line in range(1, shape[-1]):
        noise[..., line] = memory * noise[..., line - 1] + np.sqrt(1 - memory**2) * noise[..., line]
    return noise


def shifted_lines(planes: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Each line moved to the right by its own number of pixels."""
    rows = planes.reshape(-1, planes.shape[-1])
    down, across = np.indices(rows.shape, np.float32)
    across -= np.broadcast_to(shifts, planes.shape[:-1]).reshape(-1, 1).astype(np.float32)
    return cv2.remap(rows, across, down, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE).reshape(planes.shape)


class Recorder:
    """One recording's chain of equipment."""

    def __init__(self, rng: Random, *, held_back: bool = False) -> None:
        self._rng, self._held_back = rng, held_back
        self._system = str(rng.choice(["ntsc", "pal"], p=[0.6, 0.4]))
        # Pixels a microsecond: BT.601, four times NTSC's subcarrier, square pixels, half width, or any other.
        rates = [13.5, 14.318182, 12.272727, 6.75, rng.uniform(8, 16)]
        self._rate = float(rng.choice(rates, p=[0.5, 0.15, 0.12, 0.08, 0.15]))
        self._noise = log_uniform(rng, 0.6, 6.5)

    def __call__(self, luma: np.ndarray, chroma: np.ndarray) -> Signal:
        rng, signal = self._rng, Signal(luma, chroma, FLAT)
        generations = rng.choice([0, 1, 2, 3], p=[0.22, 0.58, 0.15, 0.05])
        if rng.random() < 0.3:
            self._filter(signal, self._low_pass(rng.uniform(3, 6)), rng.uniform(1.5, 4))  # the camera
        if not generations or rng.random() < 0.6:
            self._composite(signal)
        for generation in range(generations):
            self._tape(signal, self._noise / np.sqrt(generations), is_first=generation == 0)
        if generations and rng.random() < 0.45:
            self._composite(signal)
        if rng.random() < 0.14:
            add_interference(signal, rng)
        self._capture(signal, self._noise * rng.uniform(0, 0.4 if generations else 0.8))
        return signal

    def _low_pass(self, megahertz: float) -> Response:
        return responses.low_pass(megahertz / self._rate, self._rng, held_back=self._held_back)

    def _filter(self, signal: Signal, low_pass: Response, peak_megahertz: float) -> Response:
        """Luma through `low_pass` and a sharpness control, which is turned down until the whole is watchable."""
        rng = self._rng
        amount = rng.uniform(0.1, 2.6) * (rng.random() < 0.75)
        for share in (1, 0.6, 0.3, 0):
            peaking = responses.peaking(peak_megahertz / self._rate, share * amount, rng, held_back=self._held_back)
            if np.abs(signal.response * low_pass * peaking).max() < HIGHEST_PEAK:
                break
        response = low_pass * peaking
        whole = signal.response * response
        if np.interp(1.2 / self._rate, FREQUENCIES, np.abs(whole)) < LEAST_MIDDLE:
            return FLAT
        response = response * responses.delay(-responses.delay_of(whole))
        signal.luma, signal.response = along_lines(signal.luma, response), signal.response * response
        return response

    def _subcarrier(self, shape: tuple[int, ...]) -> np.ndarray:
        """The two waves that carry Cb and Cr."""
        rng, is_pal = self._rng, self._system == "pal"
        field, line = np.arange(shape[0])[:, None, None], np.arange(shape[1])[:, None]
        per_line, per_field = 0.75 if is_pal else 0.5, rng.choice([0.25, 0.75])
        if rng.random() < 0.15:  # consoles and cheap cameras keep no standard
            per_line, per_field = rng.choice([0, 1 / 3, 0.25, 0.5]), rng.choice([0, 0.5, rng.random()])
        turns = self._subcarrier_frequency() * np.arange(shape[2]) + per_line * line + per_field * field
        angle = (2 * np.pi * (turns + rng.random())).astype(np.float32)
        switch = np.where(is_pal & ((line + field // 2) % 2 == 1), -1, 1).astype(np.float32)
        return np.stack([np.sin(angle), np.cos(angle) * switch])

    def _subcarrier_frequency(self) -> float:
        return min(SUBCARRIERS[self._system] / self._rate, 0.37)

    def _composite(self, signal: Signal) -> None:
        """Code and decode. What the decoder parts wrongly becomes dot crawl and rainbows."""
        rng, waves, frequency = self._rng, self._subcarrier(signal.luma.shape), self._subcarrier_frequency()
        chroma = along_lines(signal.chroma, self._low_pass(rng.uniform(0.6, 1.8)))
        composite = signal.luma + (chroma * waves).sum(0)
        band = responses.gaussian(rng.uniform(0.35, 1.1) / self._rate, frequency)
        decoder = rng.choice(["notch", "box", "comb", "long comb"], p=[0.35, 0.25, 0.15, 0.25])
        if decoder == "box":  # the mean of one cycle
            band = 1 - np.sinc(FREQUENCIES / frequency) + 0j
        carrier, leak = along_lines(composite, band), rng.uniform(0.6, 1) if rng.random() < 0.3 else 1
        if "comb" in decoder:
            span = 2 if self._system == "pal" else 1
            others = lines_above(carrier, span)
            if decoder == "long comb":
                others = (others + lines_above(carrier, -span)) / 2
            combed = (carrier - others) / 2
            # A comb works only where the subcarrier alternates from line to line.
            if (waves[0] * lines_above(waves[0], span)).mean() < -0.4:
                carrier, band = combed, 0 * band
                signal.chroma_drop += span * (decoder == "comb")
        signal.luma = composite - np.float32(leak) * carrier
        signal.response = signal.response * (1 - leak * band)
        stop = 1 - responses.gaussian(0.05, min(2 * frequency, 1 - 2 * frequency))
        signal.chroma = along_lines(2 * carrier * waves, self._low_pass(log_uniform(rng, 0.6, 2.6)) * stop / stop[0])
        if self._system == "pal" and rng.random() < 0.7:
            self._delay_line(signal, 0.5)

    def _delay_line(self, signal: Signal, share: float) -> None:
        signal.chroma = signal.chroma + np.float32(share) * (lines_above(signal.chroma) - signal.chroma)
        signal.chroma_drop += 2 * share

    def _white(self, shape: tuple[int, ...], response: Response, level: float) -> np.ndarray:
        gain = level / np.sqrt(np.mean(np.abs(response) ** 2))
        return along_lines(self._rng.standard_normal(shape, np.float32), response) * np.float32(gain)

    def _tape(self, signal: Signal, noise: float, *, is_first: bool) -> None:
        rng = self._rng
        is_high_band = rng.random() < (0.2 if is_first else 0.4)
        cutoff = rng.uniform(3, 5) if is_high_band else rng.uniform(1.2, 3.2)
        response = self._filter(signal, self._low_pass(cutoff), cutoff * rng.uniform(0.4, 1.5))
        if rng.random() < 0.2:  # the white clip cuts pre-emphasis off, so strong edges trail
            soft = along_lines(signal.luma, responses.one_pole_cascade(rng.uniform(0.3, 0.8) / self._rate, 1))
            rise, limit = signal.luma - soft, rng.uniform(25, 60)
            signal.luma = signal.luma - np.float32(rng.uniform(0.2, 0.5)) * (rise - rise.clip(-1.5 * limit, limit))
        # FM noise rises with frequency until de-emphasis and the low-pass take it down again.
        spectrum = response * (FREQUENCIES + 0.02) ** rng.uniform(-0.6, 0.6)
        signal.luma = signal.luma + self._white(signal.luma.shape, spectrum, noise)
        if rng.random() < 0.25:  # the player's noise canceller, which takes faint detail too
            fine = along_lines(signal.luma, 1 - responses.gaussian(rng.uniform(0.6, 1.5) / self._rate))
            limit = rng.uniform(1, 4)
            signal.luma = signal.luma - np.float32(rng.uniform(0.3, 0.8)) * fine.clip(-limit, limit)
        self._colour_under(signal, min(noise * log_uniform(rng, 0.4, 3), 8))

    def _colour_under(self, signal: Signal, noise: float) -> None:
        rng, shape = self._rng, signal.chroma.shape
        signal.chroma = along_lines(signal.chroma, self._low_pass(log_uniform(rng, 0.2, 0.8)))
        blotches = self._white(shape, self._low_pass(log_uniform(rng, 0.1, 0.9)), noise)
        if rng.random() < 0.4:
            for count in range(1, rng.integers(2, 4)):
                blotches = (blotches + lines_above(blotches, count)) * np.float32(0.7)
        signal.chroma = signal.chroma + blotches
        if rng.random() < 0.6:  # hue and saturation wander from line to line, which makes stripes
            angle, gain = (
                log_uniform(rng, 0.01, most) * line_noise(shape[1:3], rng.uniform(0, 0.9), rng)[..., None]
                for most in (0.25, 0.12)
            )
            blue, red = signal.chroma * (1 + gain)
            signal.chroma = np.stack(
                [blue * np.cos(angle) - red * np.sin(angle), red * np.cos(angle) + blue * np.sin(angle)]
            )
        if rng.random() < 0.15:  # the colour killer trips on a line
            signal.chroma = signal.chroma * (rng.random((*shape[1:3], 1)) > log_uniform(rng, 0.002, 0.04))
        if self._held_back and rng.random() < 0.5:  # as SECAM, which sends Cb and Cr on alternate lines
            signal.chroma[0, :, 1::2], signal.chroma[1, :, 2::2] = (
                signal.chroma[0, :, :-1:2],
                signal.chroma[1, :, 1:-1:2],
            )
            signal.chroma_drop += 1
        elif rng.random() < 0.7:
            self._delay_line(signal, rng.choice([0.5, rng.uniform(0.2, 0.5)]))

    def _capture(self, signal: Signal, noise: float) -> None:
        rng = self._rng
        if rng.random() < 0.25:
            self._filter(signal, self._low_pass(rng.uniform(3.5, 6.5)), rng.uniform(2, 4.5))
        spectrum = responses.one_pole_cascade(log_uniform(rng, 0.05, 0.6), 1)
        signal.luma = signal.luma + self._white(signal.luma.shape, spectrum, noise)
        spectrum = responses.one_pole_cascade(log_uniform(rng, 0.03, 0.2), 2)
        signal.chroma = signal.chroma + self._white(signal.chroma.shape, spectrum, noise * rng.uniform(0.3, 1.5))


def add_interference(signal: Signal, rng: Random) -> None:
    """A stray carrier beats with the colour's or the luma's, and draws a herringbone that is new in each field."""
    fields, lines, columns = signal.luma.shape
    is_colour = rng.random() < 0.75
    along = log_uniform(rng, 0.015, 0.14) if is_colour else rng.uniform(0.06, 0.35)  # turns a pixel
    bends = rng.uniform(0, 0.12) * line_noise((fields, lines), 0.99, rng)
    by_line = np.cumsum(rng.uniform(-0.5, 0.5) + bends, axis=1) + rng.random((fields, 1))
    angle = (2 * np.pi * (along * np.arange(columns) + by_line[..., None])).astype(np.float32)
    if is_colour:
        waves = np.stack([np.sin(angle), np.sin(angle + np.float32(rng.uniform(0, 2 * np.pi)))])
        signal.chroma = signal.chroma + np.float32(log_uniform(rng, 1.5, 12)) * waves
    else:
        signal.luma = signal.luma + np.float32(log_uniform(rng, 1, 5)) * np.sin(angle)


def add_jitter(signal: Signal, pixels: float, rng: Random) -> np.ndarray:
    """Time-base error: each line begins early or late. Returns by how much."""
    shape, slow = signal.luma.shape[:2], rng.random()
    shifts = np.sqrt(1 - slow) * line_noise(shape, rng.uniform(0, 0.6), rng)
    shifts = pixels * (shifts + np.sqrt(slow) * line_noise(shape, rng.uniform(0.6, 0.95), rng))
    signal.luma, signal.chroma = shifted_lines(signal.luma, shifts), shifted_lines(signal.chroma, shifts)
    return shifts


def add_dropouts(signal: Signal, per_line: float, longest: float, rng: Random) -> None:
    """Streaks of white or black, or of noise, that begin sharply and may fade."""
    fields, lines, columns = signal.luma.shape
    for _ in range(rng.poisson(per_line * fields * lines)):
        field, line, left = rng.integers(fields), rng.integers(lines), rng.integers(columns - 2)
        length = min(int(log_uniform(rng, 3, longest)), columns - left)
        part = np.s_[field, line, left : left + length]
        cover = rng.uniform(0.5, 1) * np.exp(-np.arange(length) / length * rng.choice([0, 1, 3]))
        level = rng.choice([235, 235, 16]) + rng.choice([0, 0, 25]) * rng.standard_normal(length)
        signal.luma[part] += cover * (level - signal.luma[part])
        if rng.random() < 0.5:
            signal.chroma[:, *part] *= 1 - cover
