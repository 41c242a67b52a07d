"""Everything that is decided before the first frame, as one immutable plan."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.containers import BY_SUFFIX, MKV, RAW, Container, container_for
from vidinterp._media.opening.choice import with_pictures
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.signature import signature
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.inventory import open_with_inventory
from vidinterp._media.probing.survey import Survey, survey
from vidinterp._media.reading.reader import Reading
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.repairs.stages import repairs_for
from vidinterp._media.ticks import SECOND, clock_time
from vidinterp._media.tracks.caption_channels import channels_with_text
from vidinterp._media.tracks.carriers import TrackPlan
from vidinterp._media.tracks.dates import FilmingDate, filming_date
from vidinterp._media.tracks.routes import KEEP_SOURCE, USE_MKV, Subtitles, Track, codec_name, losses, plan_tracks
from vidinterp._media.tracks.sidecars import passed_over
from vidinterp._media.tracks.subtitle_file import SubtitleFile
from vidinterp._media.writing import codecs
from vidinterp._media.writing.codecs import Codec, Encoding
from vidinterp._media.writing.writer import holds
from vidinterp._methods.method import Method
from vidinterp._methods.table import WIDEST_WINDOW
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._planning.decisions import Decision
from vidinterp._planning.encoder_plan import choose_codec, plan_encoding
from vidinterp._planning.field_plan import at_one_rate, highest_rate, plan_fields
from vidinterp._planning.inputs import Located
from vidinterp._planning.picture_plan import PicturePlan, plan_picture
from vidinterp._planning.repair_plan import Faults, measure_faults, repair_decisions

MEASURED_PAIRS = 24  # of frames, by which --crop auto and --levels auto judge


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


def _cut(options: Options) -> tuple[int, int | None]:
    return round((options.start or 0) * SECOND), max(1, round(options.duration * SECOND)) if options.duration else None


class Examined(NamedTuple):
    located: Located
    source: Source  # the caller closes it
    found: Survey
    caption_channels: frozenset[str] = frozenset()  # that have text


def examine(located: Located, options: Options) -> Examined:
    source, inventory = open_with_inventory(located.input)
    try:
        found = replace(survey_for(source, options), inventory=inventory)
        return Examined(located, source, found, frozenset(channels_with_text(source) if found.has_captions else ()))
    except BaseException:
        source.close()
        raise


def survey_for(source: Source, options: Options) -> Survey:
    return survey(source, *_cut(options), pairs=MEASURED_PAIRS if "auto" in (options.crop, options.levels) else 0)


@contextlib.contextmanager
def _subtitles(examined: Examined, options: Options, warnings: list[str]) -> Iterator[Subtitles]:
    """A file that was only found, and not named, may be unreadable without stopping the work."""
    with contextlib.ExitStack() as stack:
        files = []
        for path in examined.source.input.sidecars:
            try:
                files.append(stack.enter_context(SubtitleFile(path, examined.located.stem, examined.found.rate)))
                warnings += files[-1].warnings
            except VidinterpError as error:
                if path == options.subtitles:
                    raise
                warnings.append(str(error))
        yield Subtitles(files, examined.caption_channels)


def _subtitle_files_left_out(located: Located, options: Options) -> list[str]:
    given = located.input
    if options.subtitles != "auto" or not given.paths:
        return []
    return passed_over((given.place or given.paths[0]).parent, located.stem)


def default_suffix(examined: Examined, options: Options, codec: Codec) -> str:
    """Matroska's, if that would keep something that the codec's usual container loses."""
    with _subtitles(examined, options, []) as subtitles:
        tracks = plan_tracks(examined.source, examined.found, subtitles, BY_SUFFIX[codec.suffix], cut=False)
    return ".mkv" if any(track.mkv_keeps for track in tracks) and holds(MKV, codec) else codec.suffix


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
        if suffix != codec.suffix:
            output_reason += f"; {codec.suffix} cannot hold all its tracks"
    container = container_for(output)
    start, end = _cut(options)
    track_warnings = _subtitle_files_left_out(located, options)
    with _subtitles(examined, options, track_warnings) as subtitles:
        tracks = plan_tracks(source, found, subtitles, container, cut=bool(start or end))
    fields, field_decision = plan_fields(found, options.deinterlace)
    faults = Faults()
    if any_method or options.method.mends_tape:
        faults = measure_faults(found.samples, found.layout, found.orientation, source.video.codec_context.name)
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
        any(track.action == "captions" for track in tracks),
        repairs_for(options.method),
    )
    if container == RAW or codecs.counts_frames(container.muxer):
        reading = at_one_rate(source, found, reading, encodes=container != RAW)
    rate = found.rate * reading.fields.rate_change
    picture, picture_decisions, warnings = plan_picture(found, given.notes.shape, options, codec)
    warnings += [*located.warnings, *_programmes_left_out(source), *track_warnings]
    camera_clock = given.index.date_at(reading.origin) if start else given.index.first_date
    date, modified = _dates(source, given.notes.date or camera_clock)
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
        *(
            Decision(track.label, f"{track.action} {track.encoder and 'to '}{track.encoder}".strip(), track.why)
            for track in tracks
        ),
        Decision("output", str(output), output_reason),
    )
    warnings += codec_warnings + losses(tracks) + _other_losses(source, found, container, tracks)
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
        TrackPlan(tracks, picture.view, date, located.stem, mark),
        seconds,
        decisions,
        tuple(warnings),
        found.noise,
        modified,
        faults,
    )


def _dates(source: Source, camera_clock: str) -> tuple[FilmingDate | None, int | None]:
    """That of filming, and the output's file date."""
    status = source.input.paths[0].stat() if source.rereadable else None
    date = filming_date(camera_clock, source.video.metadata | source.container.metadata, status and status.st_mtime)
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


def _other_losses(source: Source, found: Survey, container: Container, tracks: tuple[Track, ...]) -> list[str]:
    warnings = []
    if found.has_alpha:
        warnings.append(f"transparency is left out; {KEEP_SOURCE}")
    if source.container.chapters() and not container.has_chapters:
        warnings.append(f"the list of chapters is left out: {container.muxer} cannot hold it; {USE_MKV}")
    copied = (source.container.streams[track.stream] for track in tracks if track.action == "copy" and not track.file)
    headers = (
        each.codec_context.extradata or b""
        for each in copied
        if each.codec_context and codec_name(each) == "dvd_subtitle"
    )
    if not source.input.notes.palette and any(b"palette" not in header for header in headers):
        warnings.append("players will guess the DVD subtitles' colours; keep the disc's IFO file beside the VOB")
    return warnings
