"""Tapes for the app's benchmark and picture, made from the photographs in the shipped sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import numpy as np

from vidinterp._app.home import sample

SIZE, RATE, SAMPLE_RATE = (720, 480), Fraction(30_000, 1001), 48_000
# The frame of the sample that shows each photograph, and its left, top, width and height there.
PHOTOGRAPHS = {
    "astronaut": (0, (34, 50, 276, 246)),
    "cat": (60, (20, 122, 214, 190)),
    "coffee": (119, (0, 94, 280, 250)),
    "rocket": (119, (360, 80, 300, 268)),
}
BLUE = "blue screen"


@cache
def _photograph(name: str) -> av.VideoFrame:
    number, (left, top, width, height) = PHOTOGRAPHS[name]
    with av.open(sample()) as film:
        frame = next(each for index, each in enumerate(film.decode(video=0)) if index == number)
    part = np.ascontiguousarray(frame.to_ndarray(format="rgb24")[top : top + height, left : left + width])
    return av.VideoFrame.from_ndarray(part, "rgb24").reformat(840, 540, "yuv444p", interpolation="LANCZOS")


def _frames(name: str, seconds: float) -> Iterator[np.ndarray]:
    """A slow sway, with noise in streaks along the line, and colour that lies too low."""
    (width, height), rng = SIZE, np.random.default_rng(0)
    for number in range(round(seconds * RATE)):
        if name == BLUE:
            yield np.stack([np.full((height, width), level, np.uint8) for level in (41, 240, 110)])
            continue
        left, top = round(60 + 50 * np.sin(number / 70)), round(30 + 20 * np.sin(number / 45))
        planes = _photograph(name).to_ndarray()[:, top : top + height, left : left + width].astype(np.float32)
        planes[0] += rng.normal(0, 5, (height, width // 2)).repeat(2, axis=1)
        planes[1:] = np.roll(planes[1:], 2, axis=1) + rng.normal(0, 4, (2, height // 2, 45)).repeat(2, 1).repeat(16, 2)
        yield planes.clip(16, 240).astype(np.uint8)


def write_tape(path: Path, scenes: Sequence[tuple[str, float]]) -> Path:
    """MPEG-2 at a DVD recorder's rate, with sound. Each scene is a photograph's name or `BLUE`, and its seconds."""
    with av.open(path, "w") as output:
        video = output.add_stream("mpeg2video", RATE, {"b": "6M", "g": "15", "bf": "2"})
        video.width, video.height = SIZE
        video.codec_context.sample_aspect_ratio = Fraction(8, 9)
        sound = output.add_stream("mp2", SAMPLE_RATE, layout="stereo", bit_rate=192_000)
        frames = ((name, planes) for name, seconds in scenes for planes in _frames(name, seconds))
        for number, (name, planes) in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(planes, "yuv444p")
            frame.pts = number
            samples = np.arange(round(number * SAMPLE_RATE / RATE), round((number + 1) * SAMPLE_RATE / RATE))
            tone = np.tile(0.2 * (name != BLUE) * np.sin(samples / 20), (2, 1)).astype(np.float32)
            heard = av.AudioFrame.from_ndarray(tone, "fltp", "stereo")
            heard.sample_rate, heard.pts = SAMPLE_RATE, int(samples[0])
            output.mux([*video.encode(frame), *sound.encode(heard)])
        output.mux([*video.encode(None), *sound.encode(None)])
    return path


def repeat(source: Path, path: Path, times: int) -> Path:
    """The same packets again and again, on one clock."""
    with av.open(source) as tape, av.open(path, "w") as output:
        streams = {each.index: output.add_stream_from_template(each) for each in tape.streams}
        found = [(each, each.pts, each.dts, each.time_base, each.stream_index) for each in tape.demux() if each.size]
        length = Fraction(tape.duration, av.time_base)
        for turn in range(times):
            for old, pts, dts, time_base, index in found:
                packet, shift = av.Packet(bytes(old)), round(turn * length / time_base)
                packet.pts, packet.dts = (None if each is None else each + shift for each in (pts, dts))
                packet.stream, packet.time_base, packet.is_keyframe = streams[index], time_base, old.is_keyframe
                output.mux(packet)
    return path
