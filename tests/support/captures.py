"""What tapes and their recorders do to a picture. A frame is its three 8-bit 4:2:0 planes."""

import numpy as np

from vidinterp._picture.layout import BT601, from_rgb

ZEROS, SPANS = np.array([16, 128, 128]), np.array([219, 224, 224])


def as_bytes(plane):
    return np.rint(plane).clip(0, 255).astype(np.uint8)


def flat(size, levels):
    width, height = size
    return [
        np.full((height // step, width // step), level, np.uint8) for step, level in zip((1, 2, 2), levels, strict=True)
    ]


def blue_screen(size):
    """With a word on it."""
    frame = flat(size, (41, 240, 110))
    frame[0][size[1] // 4 : size[1] // 3, size[0] // 4 : size[0] // 2] = 235
    return frame


def snow(size, seed=0):
    """Its specks are streaks along the line."""
    specks = np.random.default_rng(seed).normal(110, 55, (size[1], size[0] // 2))
    return [as_bytes(specks.repeat(2, axis=1)), *flat(size, ZEROS)[1:]]


def letterboxed(frame, rows, level=16):
    """Bars cover this many rows at the top and at the bottom."""
    planes = [plane.copy() for plane in frame]
    for plane, count, value in zip(planes, (rows, rows // 2, rows // 2), (level, 128, 128), strict=True):
        plane[:count] = plane[-count:] = value
    return planes


def faded(frame, cast=(8, -8), lift=24, contrast=0.75):
    luma, blue, red = (plane.astype(np.float32) for plane in frame)
    return [as_bytes(each) for each in (16 + lift + contrast * (luma - 16), blue + cast[0], red + cast[1])]


def lit(frame, light):
    """Under a light with these shares of red, green and blue."""
    mix = SPANS[:, None] * (from_rgb(BT601) * light @ np.linalg.inv(from_rgb(BT601))) / SPANS
    whole = np.stack([frame[0], *(plane.repeat(2, axis=0).repeat(2, axis=1) for plane in frame[1:])], axis=-1)
    luma, blue, red = np.moveaxis(as_bytes((whole - ZEROS) @ mix.T + ZEROS), -1, 0)
    return [luma, blue[::2, ::2], red[::2, ::2]]
