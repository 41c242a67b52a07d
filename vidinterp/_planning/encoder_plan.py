"""Decide the encoder and all that it is told."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

from vidinterp._errors import VidinterpError
from vidinterp._media.containers import FOR_PURPOSE, RAW, Container, container_for
from vidinterp._media.probing.survey import Survey
from vidinterp._media.writing import codecs
from vidinterp._media.writing.codecs import Codec, Encoding
from vidinterp._media.writing.hardware import is_hardware, working_encoder
from vidinterp._media.writing.levels import level_options
from vidinterp._media.writing.writer import holds
from vidinterp._options import Options
from vidinterp._picture.layout import BT709, UNSPECIFIED
from vidinterp._planning.decisions import Decision
from vidinterp._planning.picture_plan import PicturePlan

HARDWARE_CRF = 20
ENLARGED = 2.25  # times the source's pixels
# An enlarged picture is smooth, so most of an encoder's search finds nothing. Weighted prediction stays, for fades.
X264_SMOOTH = "me=dia:partitions=i8x8:b-adapt=0:aq-strength=0.7"
FOR_ENLARGED = {
    codecs.H264.name: {"crf": "19", "x264-params": f"subme=1:{X264_SMOOTH}"},
    codecs.HEVC.name: {"x265-params": codecs.HEVC.options["x265-params"] + ":min-cu-size=16:me=dia:ref=1"},
}
# With its noise gone too, whole-pixel motion and a shorter lookahead lose only what half a step of CRF gives back.
FOR_RESTORED = FOR_ENLARGED | {
    codecs.H264.name: {"crf": "18.5", "x264-params": f"subme=0:rc-lookahead=8:{X264_SMOOTH}"},
}
# H.273 primaries of untagged SD, by the number of lines.
SD_PRIMARIES = {480: 6, 486: 6, 576: 5, 608: 5}


def choose_codec(options: Options, output: Path | None) -> Codec:
    container = container_for(output, options.tracks) if output else FOR_PURPOSE.get(options.tracks)
    if container == RAW:
        if options.codec:
            raise VidinterpError(f"Y4M cannot hold {options.codec}; name an output file, or leave out --codec")
        return codecs.Y4M
    codec = codecs.find_codec(options.codec or ("vp9" if container and container.muxer == "webm" else "h264"))
    if container and not holds(container, codec):
        remedy = f"end the output's name in {codec.suffix}" if options.tracks == "auto" else "choose another --codec"
        raise VidinterpError(f"{container.muxer} cannot hold {codec.name}; {remedy}")
    if options.hardware:
        crf = HARDWARE_CRF if options.crf is None else options.crf
        if encoder := working_encoder(codec.name, crf, *options.box[:2]):
            return Codec(encoder, encoder, codec.suffix, {"crf": str(HARDWARE_CRF)}, keeps_depth=False)
    return codec


def plan_encoding(
    found: Survey,
    picture: PicturePlan,
    options: Options,
    codec: Codec,
    container: Container,
    rates: tuple[Fraction, Fraction],
) -> tuple[Encoding, Decision, list[str]]:
    """`rates` are the nominal one and the highest that a stretch may have. Returns warnings too."""
    settings, layout, warnings = codecs.encoder_options(codec, options.crf, options.preset), picture.scaling.output, []
    enlargement = picture.scaling.picture.width * picture.scaling.picture.height / (picture.size[0] * picture.size[1])
    if options.crf is None and options.preset is None and enlargement >= ENLARGED:
        tuned = FOR_RESTORED if picture.scaling.method.mends_tape else FOR_ENLARGED
        settings |= tuned.get(codec.name, {})
    shown = "".join(f", {key} {settings[key]}" for key in ("crf", "preset") if key in settings)
    if options.hardware and not is_hardware(codec.encoder):
        warnings.append(f"no hardware encoder for {codec.name} opens on this machine, so software is used")
    if options.crf is not None and options.crf < codec.lowest_crf:
        warnings.append(
            f"{codec.name} has no lossless --crf, so {codec.lowest_crf} is used; for lossless, use --codec ffv1"
        )
    if codec.name == codecs.H264.name and float(settings["crf"]) < 1:
        warnings.append("lossless H.264 needs a profile that few players have; use --crf 1 or more, or --codec ffv1")
    elif codec.name == codecs.H264.name:
        settings |= level_options(layout.width, layout.height, rates[1], settings["preset"])
    time_base = codecs.time_base_for(container.muxer, rates[0])
    encoding = Encoding(codec, settings, layout, rates[0], time_base, picture.pixel_aspect, *_colour_tags(found))
    why = "--hardware" if options.hardware else "--codec" if options.codec else "the usual one for this output"
    return encoding, Decision("codec", codec.name + shown, why), warnings


def _colour_tags(found: Survey) -> tuple[int, int]:
    """Primaries and transfer are not converted, so the source's still describe the pixels."""
    primaries, transfer = found.primaries, found.transfer
    if primaries in (0, UNSPECIFIED, 3):
        primaries = SD_PRIMARIES.get(found.layout.height, BT709) if found.is_television else BT709
    # BT.601's curve is BT.709's, and SD files tagged with a display's gamma were made with it too.
    return primaries, BT709 if transfer in (0, UNSPECIFIED, 3, 4, 5, 6) else transfer
