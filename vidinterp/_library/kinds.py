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
# Of one field or both, perhaps cropped, and perhaps with the film's frames recovered.
CAPTURED_LINES, HALF_LINES, CAPTURED_WIDTHS = ((224, 288), (440, 608)), 300, (304, 960)
CAPTURED_RATES = 23, 61  # a capture that dropped frames may have any between
CAMERA_TAGS = {"make", "model", "datetimeoriginal", "com.apple.quicktime.make", "com.android.version", "location"}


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
    if not may_be_captured(source, found):
        return kind, why
    faults = measure_faults(found.samples, found.layout, found.orientation)
    return (ANALOGUE_TAPE, faults.why) if faults.is_tape else (kind, why)


def may_be_captured(source: Source, found: Survey) -> bool:
    """A soft or much compressed picture can pass for tape. But a capture has television's lines and rate."""
    layout, rate = found.layout, float(found.rate)
    return (
        any(least <= layout.height <= most for least, most in CAPTURED_LINES)
        and CAPTURED_WIDTHS[0] <= layout.width <= CAPTURED_WIDTHS[1]
        and CAPTURED_RATES[0] <= rate <= CAPTURED_RATES[1]
        and not (layout.height < HALF_LINES and shape_of(found) > WIDESCREEN)
        and not found.orientation.transpose
        and not is_from_camera(source)
    )


def is_from_camera(source: Source) -> bool:
    """A digital one, which has left its clock or its name."""
    tags = {key.lower().rpartition("/")[2] for key in source.container.metadata | source.video.metadata}
    is_still_camera = source.video.codec_context.name == "mjpeg" and "creation_time" in tags
    has_clock = source.input.index.first_date or (source.input.notes.date and not source.input.title)
    return bool(has_clock or is_still_camera or tags & CAMERA_TAGS)


def shape_of(found: Survey) -> float:
    shape = float(found.pixel_aspect * found.layout.width / found.layout.height)
    return 1 / shape if found.orientation.transpose else shape


def may_have_gaps(source: Source, found: Survey, kind: str) -> bool:
    """A clip from a camera's card is one take. A film has gaps around it only if it was on a tape."""
    if kind in (ANALOGUE_TAPE, DV_TAPE):
        return True
    if kind != DIGITAL_VIDEO or is_from_camera(source):
        return False
    return may_be_captured(source, found) or not is_film(source, found, kind)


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
