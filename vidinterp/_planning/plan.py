"""Everything that is decided before the first frame, as one immutable plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from vidinterp._media.containers import BY_SUFFIX, MKV, PURPOSE_SUFFIXES, RAW, Container, container_for
from vidinterp._media.opening.choice import with_pictures
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.signature import signature
from vidinterp._media.opening.source import Source
from vidinterp._media.reading.reader import Reading
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.repairs.stages import repairs_for
from vidinterp._media.ticks import SECOND, clock_time
from vidinterp._media.tracks.carriers import TrackPlan
from vidinterp._media.tracks.dates import FilmingDate, filming_date, given_date
from vidinterp._media.writing import codecs
from vidinterp._media.writing.burning import BurntSubtitles
from vidinterp._media.writing.codecs import Codec, Encoding
from vidinterp._media.writing.writer import holds
from vidinterp._methods.method import Method
from vidinterp._methods.table import WIDEST_WINDOW
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._planning.decisions import Decision
from vidinterp._planning.encoder_plan import choose_codec, plan_encoding
from vidinterp._planning.examine import Examined, cut_of, examine, survey_for
from vidinterp._planning.field_plan import at_one_rate, highest_rate, plan_fields
from vidinterp._planning.picture_plan import PicturePlan, plan_picture
from vidinterp._planning.repair_plan import Faults, measure_faults, repair_decisions
from vidinterp._planning.track_plan import needs_mkv, plan_all_tracks

__all__ = ["Examined", "Plan", "default_name", "default_suffix", "examine", "make_plan", "survey_for"]


@dataclass(frozen=True)
class Plan:
    input: Input
    output: Path | None  # None is standard output
    container: Container
    reading: Reading
    picture: PicturePlan
    encoding: Encoding
    track_plan: TrackPlan
    seconds: float | None  # a hint for progress
    decisions: tuple[Decision, ...]
    warnings: tuple[str, ...]
    noise: float  # the source's, in levels
    modified: int | None  # the output's file date in nanoseconds: that of filming, or else the input's own
    faults: Faults  # measured only where the method mends them, or any method may be chosen
    burnt: BurntSubtitles

    @property
    def size(self) -> tuple[int, int]:
        return self.encoding.layout.width, self.encoding.layout.height

    def for_any_method(self) -> Plan:
        """With all the neighbours that any method may want."""
        return replace(self, reading=replace(self.reading, window=WIDEST_WINDOW))

    def with_method(self, method: Method) -> Plan:
        """With the neighbours and repairs that `method` wants. What it leaves to measurement comes from `faults`."""
        method = self.faults.mended_by(method)
        reading = replace(self.reading, window=(method.before, method.after), repairs=repairs_for(method))
        picture = replace(self.picture, scaling=replace(self.picture.scaling, method=method))
        return replace(self, reading=reading, picture=picture)


def default_name(stem: str, options: Options, suffix: str) -> str:
    box = options.box
    size = f"{options.scale:g}x" if options.scale else f"{box.height}p" if box.turns else f"{box.width}x{box.height}"
    return f"{stem}.{size}{suffix}"


def default_suffix(examined: Examined, options: Options, codec: Codec) -> str:
    """Matroska's, if that would keep something that the codec's usual container loses."""
    if options.tracks in PURPOSE_SUFFIXES:
        return PURPOSE_SUFFIXES[options.tracks]
    return ".mkv" if needs_mkv(examined, options, BY_SUFFIX[codec.suffix]) and holds(MKV, codec) else codec.suffix


def make_plan(examined: Examined, output: Path | None, options: Options, *, any_method: bool = False) -> Plan:
    """With no `output`, it is named after the source. `any_method` is for those who switch methods later."""
    (located, source, found, _), codec = examined, choose_codec(options, output)
    given = source.input
    mark = signature(given, options) if source.rereadable else ""
    output_reason = "as named"
    if output is None:
        suffix = default_suffix(examined, options, codec)
        output = (given.place or given.paths[0]).parent.joinpath(default_name(located.stem, options, suffix))
        output_reason = "beside the input"
        if suffix != codec.suffix and options.tracks == "auto":
            output_reason += f"; {codec.suffix} cannot hold all its tracks"
    container = container_for(output, options.tracks)
    start, end = cut_of(options)
    fields, field_decision = plan_fields(found, options.deinterlace)
    faults = Faults()
    if any_method or options.method.mends_tape:
        names = source.video.codec_context.name, source.container.format.name
        faults = measure_faults(found.samples, found.layout, found.orientation, *names)
    mending_decisions = repair_decisions(faults, options.method)
    options = replace(options, method=faults.mended_by(options.method))
    reading = Reading(
        origin_of(source, found.first_time) + start,
        start > 0,
        end,
        found.period,
        fields,
        found.first_time,
        (options.method.before, options.method.after),
        start,
        repairs=repairs_for(options.method),
    )
    carried = plan_all_tracks(examined, options, container, reading)
    reading = replace(reading, has_captions=any(track.action == "captions" for track in carried.tracks))
    if container == RAW or codecs.counts_frames(container.muxer):
        reading = at_one_rate(source, found, reading, encodes=container != RAW)
    rate = found.rate * reading.fields.rate_change
    picture, picture_decisions, warnings = plan_picture(found, given.notes.shape, options, codec)
    warnings += [*located.warnings, *_programmes_left_out(source)]
    camera_clock = given.index.date_at(reading.origin) if start else given.index.first_date
    date, modified = _dates(source, given.notes.date or camera_clock, options.date)
    rates = rate, max(rate, highest_rate(found, reading.fields))
    encoding, codec_decision, codec_warnings = plan_encoding(found, picture, options, codec, container, rates)
    decisions = (
        *located.decisions,
        *_programme_decisions(source),
        Decision("video", f"stream {source.video.index}, {source.video.codec_context.name}", "the main moving picture"),
        field_decision,
        _time_decision(rate, start, end),
        *([Decision("date", date.moment.isoformat(" "), date.origin)] if date else []),
        *picture_decisions,
        *mending_decisions,
        codec_decision,
        *carried.decisions,
        *([Decision("title tag", options.title_tag, "--title-tag")] if options.title_tag else []),
        Decision("output", str(output), output_reason),
    )
    warnings += codec_warnings + carried.warnings
    declared = source.duration - start
    seconds = min((length / SECOND for length in (declared, end or 0) if length > 0), default=None)
    named = None if output == STANDARD_STREAM else output
    return Plan(
        given,
        named,
        container,
        reading,
        picture,
        encoding,
        TrackPlan(carried.tracks, picture.view, date, located.stem, mark, options.title_tag),
        seconds,
        decisions,
        tuple(warnings),
        found.noise,
        modified,
        faults,
        BurntSubtitles(carried.bitmaps, picture.view),
    )


def _dates(source: Source, camera_clock: str, given: str | None) -> tuple[FilmingDate | None, int | None]:
    """That of filming, and the output's file date."""
    status = source.input.paths[0].stat() if source.rereadable else None
    tags = source.video.metadata | source.container.metadata
    date = given_date(given) if given else filming_date(camera_clock, tags, status and status.st_mtime)
    if date:
        return date, round(date.moment.timestamp()) * 10**9
    return None, status and status.st_mtime_ns


def _programme_decisions(source: Source) -> list[Decision]:
    offered = with_pictures(source.container, source.programmes)
    why = "chosen: --program" if source.input.program else "chosen: the first with video; --program picks another"
    reasons = dict.fromkeys(source.input.continuations, "it continues the chosen one")
    listed = [
        Decision(
            f"programme {each.number}", each.name, why if each == source.programme else reasons.get(each.number, "")
        )
        for each in offered
    ]
    return listed if len(source.programmes) > 1 else []


def _programmes_left_out(source: Source) -> list[str]:
    others = source.passed_over
    numbers = ", ".join(str(each.number) for each in others)
    return [f"only the first programme is converted; --program picks from the others: {numbers}"] if others else []


def _time_decision(rate: Fraction, start: int, end: int | None) -> Decision:
    span = (f" from {clock_time(start)}" if start else "") + (f" to {clock_time(start + end)}" if end else "")
    return Decision("time", f"about {float(rate):.5g} frames a second{span}", "frames keep the source's own times")
