"""Say what kind of source this is, which decides its treatment and whether it may be split."""

from __future__ import annotations

from vidinterp._library.records import ANALOGUE_TAPE, DIGITAL_VIDEO, DISC, DV_TAPE, HD_VIDEO
from vidinterp._media.fields.cadence import TELECINE, WHOLE
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.survey import Survey
from vidinterp._picture.layout import is_hd
from vidinterp._planning.field_plan import plan_fields
from vidinterp._planning.repair_plan import measure_faults

FILM_RATES = 23.9, 24.1
WIDESCREEN = 1.6


def kind_by_headers(source: Source, found: Survey) -> tuple[str, str]:
    """And why, in a user's words."""
    if is_hd(*sorted((found.layout.width, found.layout.height), reverse=True)):
        return HD_VIDEO, "it is HD already"
    if source.video.codec_context.name == "dvvideo":
        return DV_TAPE, "it is DV"
    if source.input.title:
        return DISC, "it is a title of a disc"
    return DIGITAL_VIDEO, "its picture shows no sign of analogue tape"


def kind_of(source: Source, found: Survey) -> tuple[str, str]:
    """A tape may have been copied to a disc, or captured through a DV camcorder, whose clock then stays out of it."""
    kind, why = kind_by_headers(source, found)
    if kind == HD_VIDEO or source.input.index.first_date:
        return kind, why
    faults = measure_faults(found.samples, found.layout, found.orientation)
    return (ANALOGUE_TAPE, faults.why) if faults.is_tape else (kind, why)


def shape_of(found: Survey) -> float:
    shape = float(found.pixel_aspect * found.layout.width / found.layout.height)
    return 1 / shape if found.orientation.transpose else shape


def is_film(source: Source, found: Survey, kind: str) -> bool:
    """Or anything else that an editor has finished. No camcorder's tape has any of these."""
    cadence = plan_fields(found, "auto")[0].usual
    return (
        cadence == TELECINE
        or FILM_RATES[0] < found.rate < FILM_RATES[1]
        or (cadence == WHOLE and shape_of(found) > WIDESCREEN and kind == DIGITAL_VIDEO)
        or bool(source.input.title)
        or bool(source.container.chapters())
        or any(each.type == "subtitle" for each in source.streams)
        or any(each.codec_context and each.codec_context.layout.nb_channels > 4 for each in source.sounds)
    )
