"""Listen to a sound track: how loud each channel is from moment to moment, and which pitches never stop."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import Any

import av
import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.opening.camcorders import dv_rate, is_dv_sound
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, spliced
from vidinterp._media.sound_decoder import SoundDecoder
from vidinterp._progress import phase

RATE = 16_000  # enough for loudness and hum
MOMENT = RATE // 10  # whole cycles of both 50 and 60 Hz, so hum gives a steady level
NOTHING = 1e-14  # a power below any that 24 bits can store
_HANN = np.hanning(RATE).astype(np.float32)
_SINE_POWER = 2 / float(_HANN.sum()) ** 2  # so that a sine's bin shows its power


@dataclass(frozen=True)
class Heard:
    """The first axis is the channel. A full-scale sine has a power of 0.5."""

    powers: Array  # of each tenth of a second
    peaks: Array  # of the same
    spectra: Array  # by hertz, the power that is nearly always there


def listen(source: Source, reading: Reading, channels: dict[int, int]) -> dict[int, Heard]:
    """All of the cut, for the streams that `channels` gives as mono or stereo. One under a second long is left out.

    Samples would not do: a channel is dead only if it never has sound.
    """
    with Source.open(source.input) as copy, phase("analysing") as analysing:
        meters = {each.index: _Meter(each, channels[each.index]) for each in copy.sounds if each.index in channels}
        length = reading.end or copy.duration - reading.skipped
        for packet, now in spliced(copy, reading, ReadLog()):
            analysing.reached(now, length)
            if packet.stream_index in meters and now >= 0 and (reading.end is None or now < reading.end):
                meters[packet.stream_index].add(packet)
    return {stream: heard for stream, meter in meters.items() if (heard := meter.heard())}


class _Meter:
    def __init__(self, stream: av.AudioStream, channels: int) -> None:
        self._decoder, self._is_dv = SoundDecoder(stream), is_dv_sound(stream)
        self._layout = "mono" if channels == 1 else "stereo"
        self._resampler, self._input = av.AudioResampler(), ("", "", 0)
        self._waiting = av.AudioFifo()
        self._powers: list[Array] = []
        self._peaks: list[Array] = []
        self._sums, self._squares = np.zeros((2, channels, RATE // 2 + 1))  # of each second's log spectrum
        self._seconds = np.zeros(channels)  # that were not digital silence

    def add(self, packet: av.Packet[Any]) -> None:
        with contextlib.suppress(ValueError, av.FFmpegError):  # the conversion reports damage
            for frame in self._decoder.decode(packet):
                if self._is_dv:
                    frame.sample_rate = dv_rate(packet)
                if (kind := (frame.format.name, frame.layout.name, frame.sample_rate)) != self._input:
                    self._resampler, self._input = av.AudioResampler("fltp", self._layout, RATE), kind
                frame.pts = None
                for resampled in self._resampler.resample(frame):
                    resampled.pts = None
                    self._waiting.write(resampled)
        while second := self._waiting.read(RATE):
            self._measure(np.nan_to_num(second.to_ndarray()).clip(-1, 1))

    def _measure(self, second: Array) -> None:
        moments = second.reshape(len(second), -1, MOMENT)
        self._powers.append(moments.var(axis=2))  # a capture card's offset is no sound
        self._peaks.append(np.abs(moments).max(axis=2))
        has_sound = self._powers[-1].min(axis=1) > NOTHING
        centred = second - second.mean(axis=1, keepdims=True)
        spectra = np.abs(np.fft.rfft(centred * _HANN)) ** 2 * _SINE_POWER
        logs = np.log(spectra[has_sound] + NOTHING, dtype=np.float64)
        self._sums[has_sound] += logs
        self._squares[has_sound] += logs**2
        self._seconds += has_sound

    def heard(self) -> Heard | None:
        if not self._powers:
            return None
        seconds = self._seconds[:, None]
        mean, mean_square = self._sums / np.maximum(seconds, 1), self._squares / np.maximum(seconds, 1)
        # With one deviation off the mean, a note that sounds for less than half of the time leaves no trace.
        spectra = np.where(seconds > 0, np.exp(mean - np.sqrt(np.maximum(mean_square - mean**2, 0))), NOTHING)
        return Heard(np.hstack(self._powers), np.hstack(self._peaks), spectra)
