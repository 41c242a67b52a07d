"""Run a plan in very short segments, so that a small file has many joins."""

import time
from unittest import mock

import pytest

import vidinterp
from vidinterp._cluster import tasks
from vidinterp._media.ticks import SECOND
from vidinterp._options import parse_options
from vidinterp._pipeline.report import Observer
from vidinterp._pipeline.run import Run
from vidinterp._planning.job import prepare
from vidinterp._segments import resumable, takeover
from vidinterp._segments.identity import input_hashes
from vidinterp._segments.state import state_folder


class Apart:
    """A cluster's tasks, done last segment first, with no cluster."""

    count = 1

    def __init__(self):
        self.sought = []

    def encode(self, run, source, segments, done):
        marks, run.log = tasks.scan_file(run.plan, segments, run.log)
        for mark in reversed(marks):
            frames, _, sought = tasks.encode_one(run.plan, segments, mark)
            run.advance(frames, 0)
            self.sought.append(sought)


class Interrupted(resumable.ThisMachine):
    """Loses its later segments, and makes them again as a resumed run does."""

    def encode(self, run, source, segments, done):
        super().encode(run, source, segments, done)
        kept = segments.present()[: len(segments.present()) // 2]
        for number in segments.present()[len(kept) :]:
            segments.path(number).unlink()
        total = run.frames
        with type(source).open(source.input) as again:
            super().encode(run, again, segments, set(kept))
        run.frames = total


def in_segments(path, output, workers, *, apart, **keywords):
    """Returns, for segments made apart, whether seeking served each."""
    options, encoders = parse_options(**keywords), Apart() if apart else Interrupted(workers)
    workers.revive()
    source, plan = prepare(path, output, options)
    with source, mock.patch.object(takeover, "segment_length", return_value=SECOND * 9 // 10):
        resumable.run_resumably(Run(plan, options, Observer(), time.perf_counter()), source, encoders, input_hashes)
    return encoders.sought if apart else []


def unjoined_segments(path, output, **keywords):
    """The files that a run leaves if it is cancelled just before joining."""
    with mock.patch.object(resumable, "join", side_effect=vidinterp.Cancelled), pytest.raises(vidinterp.Cancelled):
        vidinterp.upscale(path, output, resume=True, **keywords)
    return sorted(state_folder(output).glob("*/*.segment"))
