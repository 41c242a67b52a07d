"""Note how loud a tape's sound is, and whether it is more than hiss."""

from __future__ import annotations

import contextlib
from bisect import bisect_left
from statistics import median
from typing import Any, NamedTuple

import av
import numpy as np

from vidinterp._media.sound_decoder import SoundDecoder
from vidinterp._media.ticks import SECOND, to_ticks

RATE, WINDOW = 8000, 1024
WINDOW_TICKS = SECOND * WINDOW // RATE
BINS, BAND = slice(20, 468), 32  # 156 to 3656 Hz, which is above the mains' hum; bins that share a noise floor
PEAK = 20  # times its band's median power; noise passes that in one bin of a million
PITCHED_SHARE = 0.3  # of the power, in such peaks

# In dB below full scale.
LOUDER_THAN_HISS = -45
LOUDER_THAN_BUZZ = -35
FAINTEST, STANDS_OUT = -65, 6  # of a quiet voice, and by how much it rises above the stretch's usual level

_TAPER = np.hanning(WINDOW).astype(np.float32)


class Heard(NamedTuple):
    time: int
    level: float
    is_pitched: bool  # as voices and music are, and hiss is not


class Ear:
    """Of one track."""

    def __init__(self, stream: av.AudioStream) -> None:
        self._decoder = SoundDecoder(stream, trial=True)
        self._format: object = None
        self._resampler = av.AudioResampler()
        self._heard: list[Heard] = []

    def add(self, packet: av.Packet[Any]) -> None:
        if packet.pts is None:
            return
        end = to_ticks(packet.pts + (packet.duration or 0), packet.time_base)
        with contextlib.suppress(av.FFmpegError):
            for frame in self._decoder.decode(packet):
                windows = self._windows(frame)
                for back, window in enumerate(windows, -len(windows)):
                    self._heard.append(Heard(end + back * WINDOW_TICKS, *_measured(window)))

    def _windows(self, frame: av.AudioFrame) -> list[av.AudioFrame]:
        if self._format != (given := (frame.sample_rate, frame.layout.name, frame.format.name)):
            self._format, self._resampler = given, av.AudioResampler("fltp", "stereo", RATE, WINDOW)
        frame.pts = None
        return self._resampler.resample(frame)

    def sounds_within(self, start: int, end: int, *, even_noise: bool) -> list[int]:
        """The times of the windows with something to hear. Snow hisses, so noise counts only with `even_noise`."""
        first, last = (bisect_left(self._heard, time, key=lambda each: each.time) for time in (start, end))
        inside = self._heard[first:last]
        usual = median(each.level for each in inside) if inside else 0
        least_pitched = min(LOUDER_THAN_BUZZ, max(FAINTEST, usual + STANDS_OUT))
        return [
            each.time
            for each in inside
            if (each.is_pitched and each.level > least_pitched) or (even_noise and each.level > LOUDER_THAN_HISS)
        ]


def _measured(window: av.AudioFrame) -> tuple[float, bool]:
    """The channels' powers are added, since a tape's may be out of phase."""
    spectra = np.fft.rfft(window.to_ndarray() * _TAPER, WINDOW)[:, BINS]
    bands = (spectra.real**2 + spectra.imag**2).mean(axis=0).reshape(-1, BAND)
    power = float(bands.sum())
    floors = np.sort(bands)[:, BAND // 2, None]
    level = 10 * np.log10(2 * power / (WINDOW * float(_TAPER @ _TAPER)) + 1e-12)
    return float(level), bool(bands[bands > PEAK * floors].sum() > PITCHED_SHARE * power)
