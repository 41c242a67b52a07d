"""Small tapes of the sample's photographs. They are spoiled plainly, by nothing that training uses."""

from functools import cache
from itertools import islice
from pathlib import Path

import av
import numpy as np

from tests.support import clips

SAMPLE = Path(__file__).parents[2] / "samples" / "dvd.mpg"
ROWS, COLUMNS = 160, 256


@cache
def _photograph():
    with av.open(SAMPLE) as container:
        frame = next(islice(container.decode(video=0), 1))
    return frame.reformat(400, 240, "yuv444p", interpolation="LANCZOS").to_ndarray().astype(np.float32)


def pictures(count, pace=1):
    """Of planes in 4:4:4, in a pan of `pace` pixels a picture."""
    return np.stack([_photograph()[:, 30 : 30 + ROWS, 60 + pace * n : 60 + pace * n + COLUMNS] for n in range(count)])


def along_lines(planes, taps):
    padded = np.pad(planes, [(0, 0)] * (planes.ndim - 1) + [(len(taps) // 2,) * 2], "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, len(taps), -1) @ (np.float32(taps) / sum(taps))


def as_tape(clean, chroma_offset=(0, 0), luma_taps=(1, 4, 6, 4, 1), noise=3):
    """Soft and noisy along the lines, and far more so in colour."""
    grain = np.random.default_rng(0).normal(0, noise, clean.shape)
    grain[:, 1:] *= 4
    luma = along_lines(clean[:, :1] + 2 * grain[:, :1], luma_taps)
    chroma = along_lines(clean[:, 1:] + grain[:, 1:], np.hanning(17))
    return np.concatenate([luma, np.roll(chroma, chroma_offset, (2, 3))], axis=1)


def woven(fields):
    frames = fields[::2].copy()
    frames[..., 1::2, :] = fields[1::2, ..., 1::2, :]
    return frames


def in_bytes(planes):
    return np.rint(planes).clip(0, 255).astype(np.uint8)


def write(path, frames, **keywords):
    """In 4:2:2."""
    frames = [clips.yuv_frame([luma, blue[:, ::2], red[:, ::2]], "yuv422p") for luma, blue, red in in_bytes(frames)]
    return clips.write(path, frames, "ffv1", colorspace=1, **keywords)
