"""Scale a picture of interleaved channels as video is scaled: luma by the method, the rest by bicubic."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Method
from vidinterp._picture.layout import BT601, LUMA_SHARES
from vidinterp._picture.planes import resize

BLEED = 6  # pixels; as far as the methods' filters reach


def has_alpha(pixels: Plane) -> bool:
    return pixels.shape[2] in (2, 4)


def resize_channels(pixels: Plane, size: tuple[int, int], method: Method, sharpness: float) -> Plane:
    colours, alpha = (pixels[..., :-1], [pixels[..., -1]]) if has_alpha(pixels) else (pixels, [])
    if alpha:
        colours = _bled(colours, alpha[0] > 0)
    if colours.shape[2] == 1:
        planes = [resize(colours[..., 0], size, method, sharpness=sharpness)]
    else:
        # The method's extra detail in luma, added to every channel, leaves the colour differences bicubic.
        red, blue = LUMA_SHARES[BT601]
        luma = np.rint(colours @ np.array([red, 1 - red - blue, blue], np.float32)).astype(pixels.dtype)
        detail = resize(luma, size, method, sharpness=sharpness).astype(np.int32) - resize(luma, size, "bicubic")
        peak = np.iinfo(pixels.dtype).max
        planes = [
            (resize(colours[..., k], size, "bicubic") + detail).clip(0, peak).astype(pixels.dtype) for k in range(3)
        ]
    return np.dstack(planes + [resize(each, size, "bicubic") for each in alpha])


def _bled(colours: Plane, visible: Plane) -> Plane:
    """Spread visible colours under the transparent parts, whose own would show as a fringe."""
    if visible.all():
        return colours
    colours, visible = colours.copy(), visible.copy()
    for _ in range(BLEED):
        for to, origin in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
            for target, source in (((to,), (origin,)), ((np.s_[:], to), (np.s_[:], origin))):
                fill = visible[source] & ~visible[target]
                colours[target][fill] = colours[source][fill]
                visible[target][fill] = True
    return colours


def on_white(pixels: Plane) -> Plane:
    peak = np.iinfo(pixels.dtype).max
    opacity = pixels[..., -1:] / np.float32(peak)
    flat: Plane = np.rint(pixels[..., :-1] * opacity + peak * (1 - opacity)).astype(pixels.dtype)
    return flat
