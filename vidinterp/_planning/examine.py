"""Open an input, and learn from it what every plan needs."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from vidinterp._media.opening.source import Source
from vidinterp._media.probing.inventory import open_with_inventory
from vidinterp._media.probing.survey import Survey, survey
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.ticks import SECOND
from vidinterp._media.tracks.caption_channels import channels_with_text
from vidinterp._options import Options
from vidinterp._planning.inputs import Located

MEASURED_PAIRS = 24  # of frames, by which --crop auto and --levels auto judge


class Examined(NamedTuple):
    located: Located
    source: Source  # the caller closes it
    found: Survey
    caption_channels: frozenset[str] = frozenset()  # that have text


def cut_of(options: Options) -> tuple[int, int | None]:
    """Its start and its length, in ticks."""
    return round((options.start or 0) * SECOND), max(1, round(options.duration * SECOND)) if options.duration else None


def examine(located: Located, options: Options) -> Examined:
    source, inventory = open_with_inventory(located.input)
    try:
        found = replace(survey_for(source, options), inventory=inventory)
        return Examined(located, source, found, _caption_channels(source, found, options))
    except BaseException:
        source.close()
        raise


def _caption_channels(source: Source, found: Survey, options: Options) -> frozenset[str]:
    if not found.has_captions:
        return frozenset()
    skipped, length = cut_of(options)
    start = origin_of(source, found.first_time) + skipped
    return frozenset(channels_with_text(source, start, None if length is None else start + length))


def survey_for(source: Source, options: Options) -> Survey:
    return survey(source, *cut_of(options), pairs=MEASURED_PAIRS if "auto" in (options.crop, options.levels) else 0)
