"""Read a source through for its index, takes and gaps, and keep the result for all its recordings."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

from vidinterp._errors import NotVideoError
from vidinterp._job.events import OnProgress, watched
from vidinterp._library import kept, split_captures
from vidinterp._library.kinds import is_film, kind_by_headers, kind_of, may_have_gaps, shape_of
from vidinterp._library.recordings import between_gaps
from vidinterp._library.records import HD_VIDEO, Contents, Gap, Source, Take
from vidinterp._media.containers import MP4
from vidinterp._media.fields.timetable import FieldPlan
from vidinterp._media.opening import source as opening
from vidinterp._media.opening.input import Input
from vidinterp._media.probing.avchd import avchd_date
from vidinterp._media.probing.gaps.finder import find_gaps
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.probing.inventory import open_with_inventory
from vidinterp._media.probing.survey import Survey, survey, survey_first_picture
from vidinterp._media.reading.reader import Reading
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.ticks import SECOND
from vidinterp._media.tracks.dates import filming_date
from vidinterp._media.writing.remux import can_remux
from vidinterp._options import Options, parse_options
from vidinterp._planning.field_plan import plan_fields
from vidinterp._planning.inputs import OTHER_STANDARD, Located, files_of, locate
from vidinterp._planning.job import stamps_of
from vidinterp._progress import phase

MOSTLY_GAPS = 0.3  # of a tape; its samples then show too little of its recordings


class Searched(NamedTuple):
    """All that would take another reading of the source."""

    contents: Contents
    input: Input  # with its index and inventory
    first_picture: int  # in ticks on the clock of `--start`


def outline(source: Source) -> Contents:
    """From its headers and first picture. The length is the declared one, and analogue tape is not yet told."""
    given = _located(source, parse_options()).input
    if known := _known(source, given):
        return known.contents
    with opening.Source.open(given, quick=True) as opened:
        found = survey_first_picture(opened)
        return _described(source, opened, found, opened.duration, *kind_by_headers(opened, found))


def search(source: Source, on_progress: OnProgress | None = None) -> Contents:
    """An exception from `on_progress` stops it."""
    return watched(lambda _: searched(source).contents, on_progress)


def searched(source: Source) -> Searched:
    with phase("planning"):
        given = _located(source, parse_options(subtitles="off")).input
        if not (result := _known(source, given)):
            key = key_of(source, given)  # first, so that a file that is still growing is searched again
            result = _read_through(source, given)
            kept.store(result, "search", key)
    return result


def other_sources(contents: Contents) -> list[Source]:
    """What the search has found that needs one of its own."""
    source = contents.source
    other = replace(source, title=OTHER_STANDARD, stem=f"{source.stem} title {OTHER_STANDARD:02d}")
    return [other] if contents.has_other_standard else []


def located(source: Source, options: Options | None = None) -> Located:
    """With the index, if it has been searched."""
    fresh = _located(source, options or parse_options())
    known = _known(source, fresh.input)
    return fresh._replace(input=replace(known.input, sidecars=fresh.input.sidecars)) if known else fresh


def key_of(source: Source, given: Input) -> object:
    return [str(path.absolute()) for path in given.paths], stamps_of(given.paths), source.title, source.program


def _known(source: Source, given: Input) -> Searched | None:
    known = kept.load("search", key_of(source, given))
    return known._replace(contents=replace(known.contents, source=source)) if isinstance(known, Searched) else None


def _located(source: Source, options: Options) -> Located:
    options = replace(options, title=source.title, program=source.program)
    if source.title:
        return locate(source.paths[0], options)
    found = files_of(source.paths, options)
    return found._replace(input=replace(found.input, part_lengths=split_captures.part_lengths(found.input)))


def _read_through(source: Source, given: Input) -> Searched:
    opened, _ = open_with_inventory(given)
    with opened:
        if opened.is_still:
            raise NotVideoError(f"{source.name} is a still picture; give it to `vidinterp upscale`")
        opened.input = indexed(opened.input)
        found, index = survey(opened), opened.input.index
        origin = origin_of(opened, found.first_time)
        length = index.frames * found.period if index.end is None else index.end - origin
        kind, why = kind_of(opened, found)
        contents = _described(source, opened, found, length, kind, why)
        if index.end is not None and may_have_gaps(opened, found, kind):  # with no timestamps it cannot be cut
            reading = Reading(origin, False, None, found.period, FieldPlan("off"), found.first_time, (0, 0))
            blanks = find_gaps(opened, reading, length, is_film=is_film(opened, found, kind))
            gaps = tuple(Gap(_seconds(each.start), _seconds(each.end), each.screen.value) for each in blanks)
            contents = _judged_without_gaps(replace(contents, gaps=gaps), opened)
        takes = tuple(Take(_seconds(max(0, each.time - origin)), each.date) for each in index.takes)
        return Searched(replace(contents, takes=takes), opened.input, found.first_time - origin)


def _judged_without_gaps(contents: Contents, opened: opening.Source) -> Contents:
    """The kind and the rate, by the longest recording."""
    if sum(gap.end - gap.start for gap in contents.gaps) < MOSTLY_GAPS * contents.seconds:
        return contents
    start, end = max(between_gaps(contents), key=lambda span: span[1] - span[0], default=(0.0, 0.0))
    if end - start < 1:
        return contents
    found = survey(opened, round(start * SECOND), round((end - start) * SECOND))
    kind, why = kind_of(opened, found)
    return replace(contents, kind=kind, why=why, fps=_output_rate(found))


def _described(source: Source, opened: opening.Source, found: Survey, length: int, kind: str, why: str) -> Contents:
    given = opened.input
    languages = [each.language or "und" for each in opened.streams if each.type == "subtitle"]
    return Contents(
        source=source,
        size=given.size,
        seconds=_seconds(length),
        width=found.layout.width,
        height=found.layout.height,
        shape=shape_of(found),
        fps=_output_rate(found),
        kind=kind,
        why=why,
        date=_stated_date(opened),
        subtitles=tuple(dict.fromkeys(given.notes.subtitle_languages.values() or languages)),
        is_copied=kind == HD_VIDEO and can_remux(opened, MP4),
        has_other_standard=bool(given.dv_repairs and given.dv_repairs.other_standard and not source.title),
    )


def _output_rate(found: Survey) -> float:
    return float(found.rate * plan_fields(found, "auto")[0].rate_change)


def _stated_date(opened: opening.Source) -> str:
    given = opened.input
    opened.rewind()
    if clock := given.notes.date or given.index.first_date or avchd_date(opened):
        return clock
    date = filming_date("", opened.video.metadata | opened.container.metadata)
    if not date:
        return ""
    if date.is_rough:
        return f"{date.moment:%Y-%m}".removesuffix("-01")
    return (date.moment if date.is_wall_clock else date.moment.astimezone(UTC)).isoformat()


def _seconds(ticks: int) -> float:
    return round(ticks / SECOND, 3)
