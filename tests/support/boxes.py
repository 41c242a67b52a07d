"""Small tapes with gaps between their recordings, and with pictures that only look like gaps."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import av
import numpy as np

from tests.support import clips
from tests.support.pictures import scene
from vidinterp._library.search import search
from vidinterp._library.sources import find_sources

SIZE, RATE, SOUND_RATE = (160, 120), 25, 16_000
QUICK = ("-m", "bicubic", "--size", "120p", "--preset", "ultrafast")

_scene = cache(scene)


def _planes(luma, cb=128, cr=128):
    chroma = (len(luma) // 2, luma.shape[1] // 2)
    return [np.rint(luma).clip(0, 255).astype(np.uint8), *(np.full(chroma, each, np.uint8) for each in (cb, cr))]


def _noise(number, shape, deviation):
    return np.random.default_rng(number).normal(0, deviation, shape)


# Each of these makes the planes of a frame from its number on the tape, the seconds into its part, and its shape.
def picture(number, seconds, shape):
    return _planes(
        next(clips.numbered(1, shape[::-1], number)) if shape[0] <= 120 else _moving(number, shape), 110, 140
    )


def _moving(number, shape):
    return np.roll(_scene(*shape), 2 * number, axis=1) + _noise(number, shape, 2)


def blue(number, seconds, shape):
    """With the recorder's word in a corner."""
    luma = 41 + _noise(number, shape, 1)
    luma[shape[0] // 10 : shape[0] // 6, shape[1] // 8 : shape[1] // 4] = 235
    return _planes(luma, 230, 110)


def title(number, seconds, shape):
    luma = np.full(shape, 41)
    luma[shape[0] * 9 // 20 : shape[0] * 11 // 20, shape[1] // 4 : shape[1] * 3 // 4 : 3] = 235
    return _planes(luma, 230, 110)


def snow(number, seconds, shape):
    return _planes(110 + _noise(number, shape, 40))


def black(number, seconds, shape):
    return _planes(16 + _noise(number, shape, 0.8))


def night(number, seconds, shape):
    return _planes(16 + _moving(number, shape) / 24 + _noise(number, shape, 1.5))


def grain(number, seconds, shape):
    """A night at the camcorder's highest gain."""
    return _planes(45 + _moving(number, shape) / 16 + _noise(number, shape, 13))


def candle(number, seconds, shape):
    luma = np.full(shape, 16)
    luma[shape[0] // 2 : shape[0] // 2 + 2, shape[1] // 3] = 120
    return _planes(luma)


def sky(number, seconds, shape):
    return _planes(np.linspace(70, 95, shape[0])[:, None] + np.zeros(shape), 185, 105)


def gravel(number, seconds, shape):
    """As fine and as grey as snow, in a slow pan."""
    return _planes(110 + np.roll(_noise(0, shape, 30), 2 * (number // 2), axis=1))


def fade_in(number, seconds, shape):
    return _planes(16 + (_moving(number, shape) - 16) * min(seconds, 1))


# Each of these makes samples from their times.
def silence(time):
    return np.zeros_like(time)


def hiss(time, level=0.05):
    return np.random.default_rng(0).normal(0, level, len(time))


def hum(time):
    return sum(0.01 / n * np.sin(2 * np.pi * 50 * n * time) for n in range(1, 9)) + hiss(time, 0.001)


def voice(time):
    phase = 2 * np.pi * (180 * time + 3 * np.sin(5 * time))
    return sum(0.1 / n * np.sin(n * phase) for n in range(1, 9))


USUAL_SOUNDS = {picture: voice, snow: hiss}


@dataclass
class _Samples(clips.Sound):
    samples: object = None

    def frames(self, seconds):
        for done in range(0, len(self.samples), 1024):
            block = np.tile(self.samples[done : done + 1024], (2, 1)).astype(np.float32)
            frame = av.AudioFrame.from_ndarray(block, "fltp", self.layout)
            frame.sample_rate, frame.time_base, frame.pts = self.rate, Fraction(1, self.rate), done
            yield frame


def write_tape(path, parts, codec="libx264", rate=RATE, *, size=SIZE, sound="pcm_s16le", **keywords):
    """Each part is what it shows, its seconds, and perhaps its sound."""
    frames, samples = [], []
    for shown, seconds, *heard in parts:
        count, first = round(seconds * rate), len(frames)
        frames += [clips.yuv_frame(shown(first + n, float(n / rate), size[::-1])) for n in range(count)]
        make_sound = heard[0] if heard else USUAL_SOUNDS.get(shown, silence)
        samples.append(make_sound(np.arange(round(count / rate * SOUND_RATE)) / SOUND_RATE))
    sounds = [_Samples(sound, rate=SOUND_RATE, samples=np.concatenate(samples))] if sound else []
    path.parent.mkdir(parents=True, exist_ok=True)
    return clips.write(path, frames, codec, rate, sounds=sounds, **keywords)


def contents_of(path):
    [source], _ = find_sources([path])
    return search(source)
