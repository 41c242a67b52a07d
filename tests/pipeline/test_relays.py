"""The stages of reading, each in a thread of its own."""

import threading
from dataclasses import replace
from unittest import mock

import pytest

from tests.support import clips
from vidinterp import Cancelled, Job, VidinterpError
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import checksum_of
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.repairs.stages import STAGES
from vidinterp._options import parse_options
from vidinterp._pipeline import relays
from vidinterp._pipeline.relays import AHEAD, FEWEST_WORKERS, Relays
from vidinterp._planning.job import prepare


def stage_threads():
    return {each.name.removeprefix("vidinterp-") for each in threading.enumerate()} & {"decode", "cadence", *STAGES}


@pytest.mark.parametrize("start", [0, 1.3])
def test_the_frames_are_those_of_one_thread(long_clip, tmp_path, start):
    source, plan = prepare(long_clip, tmp_path / "out.mkv", parse_options(deinterlace="field", start=start, duration=4))
    source.close()
    reading = replace(plan.for_any_method().reading, repairs=tuple(STAGES))

    def read(workers):
        with Source.open(plan.input) as source, Relays(workers) as relay:
            return [
                (each.time, checksum_of(each.frame), sorted(each.neighbours), stage_threads())
                for each in read_frames(source, reading, relay=relay)
            ]

    alone, relayed = read(1), read(FEWEST_WORKERS)
    assert len(alone) == 200 and [each[:3] for each in relayed] == [each[:3] for each in alone]
    assert alone[0][3] == set() and relayed[0][3] >= {"cadence", *STAGES}


def test_a_stage_runs_only_so_far_ahead():
    made, is_full = [], threading.Event()

    def stage():
        for number in range(100):
            made.append(number)
            if number == AHEAD:
                is_full.set()
            yield number

    with Relays(FEWEST_WORKERS) as relay:
        relay("decode", stage())
        assert is_full.wait(30)
    assert len(made) == AHEAD + 1 and not stage_threads()


def test_a_stages_error_comes_after_its_pictures():
    def stage():
        yield from range(3)
        raise VidinterpError("damaged")

    taken = []
    with Relays(FEWEST_WORKERS) as relay, pytest.raises(VidinterpError, match="damaged"):
        taken.extend(relay("cadence", relay("decode", stage())))
    assert taken == [0, 1, 2]


@pytest.mark.parametrize("resume", [False, True])
def test_a_job_uses_them_and_cancelling_ends_them(long_clip, shared_workers, tmp_path, resume):
    job, seen = Job(long_clip, tmp_path / "out.mkv", scale=2, codec="ffv1", resume=resume), set()

    def on_progress(event):
        if event.frames:
            seen.update(stage_threads())
            job.cancel()

    with mock.patch.object(relays, "FEWEST_WORKERS", 1), mock.patch("vidinterp._job.events.PERIOD", 0.002):
        with pytest.raises(Cancelled):
            job.run(on_progress)
        assert seen == {"decode", "cadence"} and not stage_threads()
        report = Job(long_clip, tmp_path / "out.mkv", scale=2, codec="ffv1", duration=2, resume=resume).run()
    assert clips.play(report.output).numbers == list(range(50))
