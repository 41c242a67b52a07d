"""The video codecs by their short names, and everything that an encoder is told."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

import av

from vidinterp._errors import OptionError, VidinterpError
from vidinterp._media.writing.hardware import SPEEDS, hardware_options, is_hardware
from vidinterp._picture.layout import Layout


@dataclass(frozen=True)
class Codec:
    name: str
    encoder: str
    suffix: str = ".mp4"  # of an output that the user did not name
    options: dict[str, str] = field(default_factory=dict)
    preset_option: str = "preset"
    presets: tuple[str, ...] = ()  # where empty, the encoder is the judge
    lowest_crf: int = 0
    highest_crf: int = 63
    keeps_depth: bool = True


def _numbers(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


H264 = Codec(
    "h264",
    "libx264",
    options={"crf": "18", "preset": "veryfast"},
    presets=SPEEDS,
    highest_crf=51,
    keeps_depth=False,
)
HEVC = Codec(
    "hevc",
    "libx265",
    options={"crf": "20", "preset": "veryfast", "x265-params": "log-level=none:info=0"},
    presets=SPEEDS,
    highest_crf=51,
)
# To SVT-AV1, a CRF of 0 means 35.
AV1 = Codec("av1", "libsvtav1", options={"crf": "26", "preset": "9"}, presets=_numbers(14), lowest_crf=1)
VP9 = Codec(
    "vp9",
    "libvpx-vp9",
    ".webm",
    {"crf": "24", "cpu-used": "5", "row-mt": "1", "g": "250"},
    preset_option="cpu-used",
    presets=_numbers(9),
)
PRORES = Codec(
    "prores",
    "prores_aw",
    ".mov",
    {"profile": "3"},
    preset_option="profile",
    presets=_numbers(4),
)
FFV1 = Codec("ffv1", "ffv1", ".mkv", {"level": "3", "g": "1"})
Y4M = Codec("y4m", "", ".y4m")
CODECS = {codec.name: codec for codec in (H264, HEVC, AV1, VP9, PRORES, FFV1)}


@dataclass(frozen=True)
class Encoding:
    codec: Codec
    options: dict[str, str]
    layout: Layout
    rate: Fraction  # nominal; frames keep their own times
    time_base: Fraction
    pixel_aspect: Fraction
    primaries: int
    transfer: int


def find_codec(name: str) -> Codec:
    known = CODECS.get(name) or next((each for each in CODECS.values() if each.encoder == name), None)
    try:
        encoder = av.Codec(known.encoder if known else name, "w")
    except ValueError:
        encoder = None
    if encoder is None or encoder.type != "video":
        raise VidinterpError(f"this machine has no video encoder {name!r}; choose from {', '.join(CODECS)}")
    return known or Codec(name, encoder.name, ".mkv", keeps_depth=False)


def encoder_options(codec: Codec, crf: float | None, preset: str | None) -> dict[str, str]:
    if is_hardware(codec.encoder):
        return hardware_options(
            codec.encoder, float(codec.options["crf"]) if crf is None and codec.options else crf, preset
        )
    options = dict(codec.options)
    context = av.CodecContext.create(codec.encoder, "w") if codec.encoder else None
    known = {option.name for option in context.supported_options.private} if context else set()
    if crf is not None:
        if "crf" not in known:
            raise OptionError(f"{codec.name} has no constant rate factor; leave out --crf")
        if crf > codec.highest_crf:
            raise OptionError(f"--crf for {codec.name} must be from 0 to {codec.highest_crf}, not {crf:g}")
        options["crf"] = f"{max(crf, codec.lowest_crf):g}"
    if preset is not None:
        if not codec.presets and codec.preset_option not in known:
            raise OptionError(f"{codec.name} has no presets; leave out --preset")
        if codec.presets and preset not in codec.presets:
            raise OptionError(f"{codec.name} has no preset {preset!r}; choose from {', '.join(codec.presets)}")
        options[codec.preset_option] = preset
    return options


def sample_format(codec: Codec, source: Layout) -> tuple[int, tuple[int, int]]:
    """The output's depth, and its chroma steps down and across."""
    if codec == PRORES:
        return 10, (1, 2)
    if codec == FFV1:
        steps = (source.chroma[0].step, source.chroma[1].step) if source.chroma else (2, 2)
        return source.depth, (1, 1) if steps == (1, 1) else (1, 2) if 1 in steps else (2, 2)
    return 10 if codec.keeps_depth and source.depth > 8 and _takes_ten_bits(codec) else 8, (2, 2)


def _takes_ten_bits(codec: Codec) -> bool:
    """That depends on how the encoder was built."""
    formats = av.Codec(codec.encoder, "w").video_formats if codec.encoder else None
    return not formats or any(each.name == "yuv420p10le" for each in formats)


def counts_frames(muxer: str) -> bool:
    """Such a file has one rate, and no time for each frame."""
    return muxer in ("avi", "mxf")


def time_base_for(muxer: str, rate: Fraction) -> Fraction:
    """Fine enough for variable rates, exact for the nominal one, and within MPEG-4's 16 bits."""
    if counts_frames(muxer):
        return 1 / rate
    return Fraction(1, next((scale for scale in (60_000, 48_000) if (scale / rate).denominator == 1), 60_000))
