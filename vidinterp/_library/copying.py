"""Bring a video that is HD already into the library without encoding its picture again."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

from vidinterp._job.events import Tracker
from vidinterp._media.opening.source import Source
from vidinterp._media.writing.destination import Destination, writing
from vidinterp._media.writing.remux import can_remux, remux
from vidinterp._options import Options
from vidinterp._pipeline.report import Report
from vidinterp._pipeline.run import Run
from vidinterp._planning.decisions import Decision
from vidinterp._planning.job import check_output
from vidinterp._planning.plan import Plan
from vidinterp._progress import Phase, checkpoint, phase

METHOD = "copy"
BLOCK = 1 << 20
STILL_TRUE = ("source", "video", "date", "title tag", "output")  # of a plan's decisions, with those on its tracks


def can_copy(source: Source, plan: Plan) -> bool:
    """A cut falls between key frames, and burnt subtitles change the picture."""
    is_cut = plan.reading.cuts_start or plan.reading.end is not None
    is_burnt = any(track.action == "burn" for track in plan.track_plan.tracks)
    return not is_cut and not is_burnt and can_remux(source, plan.container)


def as_copy(plan: Plan) -> Plan:
    """With only the decisions that bear on a copy."""
    topics = {*STILL_TRUE, *(track.label for track in plan.track_plan.tracks)}
    picture = Decision("picture", "copied as it is", "it is HD already")
    return replace(plan, decisions=(*(each for each in plan.decisions if each.topic in topics), picture))


def copy(source: Source, plan: Plan, options: Options, tracker: Tracker, *, has_own_date: bool) -> Report:
    assert plan.output
    check_output(plan, overwrite=options.overwrite)
    run = Run(plan, options, tracker, time.perf_counter())
    with writing(plan.output), Destination(plan.output, overwrite=options.overwrite) as destination:
        with phase("converting") as converting, run.encoding():
            if has_own_date and _is_right_as_it_is(source, plan):
                _copy_bytes(plan.input.paths[0], destination.temporary, converting)
                run.frames, run.warnings = source.video.frames, []
            else:
                path, tracks = destination.temporary, plan.track_plan
                remux(source, plan.reading, tracks, plan.container, path, run.log, lambda end: run.advance(1, end))
                run.refuse_empty()
        with phase("finishing"):
            checkpoint()
            run.warnings += destination.publish(plan.modified)
            run.output = destination.output
    report = replace(run.report(1), method=METHOD, advice=[])
    tracker.warned(report.warnings)
    return report


def _is_right_as_it_is(source: Source, plan: Plan) -> bool:
    """Then a plain copy also keeps what only the camera's maker understands."""
    assert plan.output
    paths, tracks = plan.input.paths, plan.track_plan.tracks
    is_same_kind = len(paths) == 1 and paths[0].suffix.lower() == plan.output.suffix
    is_same_kind &= source.format == {"mp4": "mov"}.get(plan.container.muxer, plan.container.muxer)
    return is_same_kind and not any(track.file or track.action == "convert" for track in tracks)


def _copy_bytes(original: Path, target: Path, converting: Phase) -> None:
    size = original.stat().st_size
    with original.open("rb") as read, target.open("wb") as written:
        while block := read.read(BLOCK):
            written.write(block)
            converting.reached(read.tell(), size)
