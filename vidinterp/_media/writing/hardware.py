"""The GPU makers' encoders: --crf and --preset in each one's own terms, and which of them works here."""

from __future__ import annotations

import platform
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import av

from vidinterp._errors import OptionError
from vidinterp._media.writing.rate_control import RATE_FROM_CRF, set_rate_and_options

Settings = dict[str, str]
# x264's names, from the fastest, stand for as much of each encoder's own range.
SPEEDS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo")
HIGHEST_CRF = 51
LAMBDA = 118  # FFmpeg's unit of quality
PIXEL_FORMAT = "nv12"  # all take it, while Media Foundation lists others that a given GPU refuses
KEY_FRAME_INTERVAL = 250  # x264's; left alone, some of these make a key frame every 12 frames


class Family(NamedTuple):
    quality: Callable[[int, str], Settings]  # from a CRF and the codec
    preset_option: str = ""
    presets: tuple[str, ...] = ()  # from the fastest


def _percent(crf: int) -> int:
    return max(1, round(100 - crf * 100 / HIGHEST_CRF))


def _quantisers(crf: int, codec: str) -> Settings:
    kinds, value = "ip" if codec == "hevc" else "ipb", crf * 5 if codec == "av1" else crf  # AV1's go up to 255
    return {"rc": "cqp", **{f"qp_{kind}": str(value) for kind in kinds}}


def _videotoolbox(crf: int, _: str) -> Settings:
    """FFmpeg refuses a quality on Intel Macs. There the CRF sets a bit rate."""
    if platform.machine() == "x86_64":
        return {RATE_FROM_CRF: str(crf)}
    return {"flags": "+qscale", "global_quality": str(_percent(crf) * LAMBDA)}


# In the order of trying. To the first two, a quality of 0 means none.
FAMILIES = {
    "nvenc": Family(
        lambda crf, _: {"rc": "vbr", "cq": str(max(crf, 1))}, "preset", tuple(f"p{n}" for n in range(1, 8))
    ),
    "qsv": Family(lambda crf, _: {"global_quality": str(max(crf, 1))}, "preset", SPEEDS[2:-1]),
    "amf": Family(_quantisers, "quality", ("speed", "balanced", "quality")),
    "videotoolbox": Family(_videotoolbox),
    "mf": Family(lambda crf, _: {"hw_encoding": "1", "rate_control": "quality", "quality": str(_percent(crf))}),
}


def is_hardware(encoder: str) -> bool:
    return encoder.rpartition("_")[2] in FAMILIES


def hardware_options(encoder: str, crf: float | None, preset: str | None) -> Settings:
    codec, _, maker = encoder.rpartition("_")
    family, options = FAMILIES[maker], Settings()
    if crf is not None:
        if crf > HIGHEST_CRF:
            raise OptionError(f"--crf for {encoder} must be from 0 to {HIGHEST_CRF}, not {crf:g}")
        options |= family.quality(round(crf), codec)
    if preset is not None:
        own = _choices(encoder, family.preset_option)
        if preset not in (*own, *SPEEDS):
            raise OptionError(
                f"{encoder} has no preset {preset!r}; choose from {', '.join(dict.fromkeys([*own, *SPEEDS]))}"
            )
        if preset in own:
            options[family.preset_option] = preset
        elif family.presets:
            options[family.preset_option] = family.presets[SPEEDS.index(preset) * len(family.presets) // len(SPEEDS)]
    return options


def set_up_hardware(context: av.VideoCodecContext) -> None:
    """The same for the trial and for the work. Neither setting changes what a resumed run may join."""
    if context.codec.canonical_name in ("h264", "hevc", "av1"):
        context.pix_fmt, context.gop_size = PIXEL_FORMAT, KEY_FRAME_INTERVAL


def _choices(encoder: str, option: str) -> list[str]:
    options = av.CodecContext.create(encoder, "w").supported_options.private
    return [choice.name for each in options if each.name == option for choice in each.choices]


@cache
def working_encoder(codec: str, crf: float, width: int, height: int) -> str | None:
    """The first that really encodes a frame. The wheels have them all, whatever the machine has."""
    for encoder in (f"{codec}_{maker}" for maker in FAMILIES):
        try:
            context = av.CodecContext.create(encoder, "w")
            assert isinstance(context, av.VideoCodecContext)
            context.width, context.height = width, height
            context.time_base, context.framerate = Fraction(1, 30), Fraction(30)
            set_up_hardware(context)
            set_rate_and_options(context, hardware_options(encoder, min(crf, HIGHEST_CRF), None), by_quality=False)
            if context.encode(av.VideoFrame(width, height, PIXEL_FORMAT)) + context.encode(None):
                return encoder
        except (ValueError, av.FFmpegError):
            continue
    return None
