"""Give an encoder a quality where it has a scale for that, and a fitting bit rate where it has none."""

from __future__ import annotations

import av

from vidinterp._media.ticks import fraction

HIGHEST_BIT_RATE = 2**31 - 1
RATE_FROM_CRF = "rate_from_crf"  # a setting of ours, which the encoder is not given
BITS_A_PIXEL, USUAL_CRF = 0.25, 20  # for an encoder with no quality scale; FFmpeg's default would be 200 kbit/s in all
QUALITY_KEYS = {"cq", "global_quality", "qp_i", "rate_control"}


def set_rate_and_options(context: av.VideoCodecContext, options: dict[str, str], *, by_quality: bool) -> None:
    """Once its size and frame rate are set. As in x264, six steps of CRF halve the bit rate."""
    settings = dict(options)
    crf = int(settings.pop(RATE_FROM_CRF, USUAL_CRF))
    if by_quality or not QUALITY_KEYS.isdisjoint(settings):
        context.bit_rate = 0
    else:
        pixels = context.width * context.height * fraction(context.framerate)
        context.bit_rate = min(int(pixels * BITS_A_PIXEL * 2 ** ((USUAL_CRF - crf) / 6)), HIGHEST_BIT_RATE)
        context.bit_rate_tolerance = context.bit_rate
    context.options = {**settings}
