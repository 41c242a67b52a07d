"""A resumed run seeks, and still reads what one pass reads."""

import json

import pytest

import vidinterp
from tests.media.test_index import MPEG, demuxed, joined, plan_for  # noqa: F401
from tests.support import clips
from tests.support.clips import NTSC, pulldown, woven
from tests.support.segmenting import unjoined_segments
from vidinterp import VidinterpError
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import checksum_of
from vidinterp._media.ticks import SECOND
from vidinterp._segments import checkpoints
from vidinterp._segments.state import Segments

DONE = 9  # segments of two seconds


@pytest.fixture
def segments(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "FIRST_LEAD", 4 * SECOND)
    monkeypatch.setattr(checkpoints, "COMPARED", 2 * SECOND)
    return Segments(tmp_path, 2 * SECOND)


def read(plan, segments, done, strict=False, workers=1):
    """The frames after the segments that are done, and what the log says at the end."""
    log = plan.reading.new_log(strict=strict)
    with Source.open(plan.input) as source:
        frames = checkpoints.missing_frames(source, plan.reading, log, segments, set(range(done)), workers)
        last = [(each.time, checksum_of(each.frame)) for each in frames if each.time >= DONE * segments.length]
    return last, log.warnings(), log.cadences


def damaged(path, share=0.1):
    data = bytearray(joined(path, 4, 5).read_bytes())
    place = int(len(data) * share)
    data[place : place + 300] = bytes(range(100, 200)) * 3
    path.write_bytes(data)
    return path


def test_it_seeks_and_keeps_the_earlier_runs_findings(tmp_path, segments, demuxed):  # noqa: F811
    plan = plan_for(damaged(tmp_path / "in.vob"))
    whole = read(plan, segments, 0)
    demuxed.clear()
    assert read(plan, segments, DONE) == whole and len(whole[0]) == 50 and "damaged" in whole[1][0]
    assert len(demuxed) < 350  # of 500
    with pytest.raises(VidinterpError, match="damaged at 0:00:01"):
        read(plan, segments, DONE, strict=True)


@pytest.mark.parametrize("fault", ["another digest", "not JSON", "a later version"])
def test_a_checkpoint_that_does_not_hold_costs_only_time(tmp_path, segments, fault):
    plan = plan_for(damaged(tmp_path / "in.vob"), deinterlace="off")
    whole = read(plan, segments, 0)
    for path in tmp_path.glob("*.checkpoint"):
        change = {"digest": 0} if fault == "another digest" else {"version": 2}
        path.write_text("{" if fault == "not JSON" else json.dumps(json.loads(path.read_text()) | change | {"log": {}}))
    assert read(plan, segments, DONE) == whole


def test_recovered_film_keeps_the_times_of_one_pass(tmp_path, segments):
    frames = woven(pulldown(480)[2:], size=(64, 48))
    plan = plan_for(clips.write(tmp_path / "in.vob", frames, "mpeg2video", NTSC, fields="tff"))
    whole = read(plan, segments, 0)
    assert read(plan, segments, DONE) == whole and list(whole[2]) == ["telecine"]


@pytest.mark.parametrize("workers", [(1, 4), (4, 1)])
@pytest.mark.parametrize("share", [0.87, 0.91, 0.95])
def test_damage_near_the_checkpoint_counts_once_however_far_each_run_reads_ahead(tmp_path, segments, share, workers):
    plan = plan_for(damaged(tmp_path / "in.vob", share))
    whole = read(plan, segments, 0, workers=workers[0])
    frames, warnings, cadences = read(plan, segments, DONE, workers=workers[1])
    assert (frames, warnings) == whole[:2] and "damaged" in warnings[0]
    assert cadences == pytest.approx(whole[2], abs=0.05)


@pytest.mark.parametrize("start", [0, 7])
def test_a_resumed_job_seeks_and_gives_the_frames_of_one_pass(tmp_path, monkeypatch, start):
    source, output = clips.write(tmp_path / "in.mkv", clips.numbered(700), rate=5), tmp_path / "out.mkv"
    options = {"codec": "ffv1", "scale": 1, "method": "bicubic", "start": start}
    read_frames, seeks = checkpoints.read_frames, []
    *_, last = unjoined_segments(source, output, **options)
    last.unlink()

    def noting(*words, **keywords):
        seeks.append(keywords["seek_to"])
        return read_frames(*words, **keywords)

    monkeypatch.setattr(checkpoints, "read_frames", noting)
    vidinterp.upscale(source, output, resume=True, **options)
    assert seeks == [100 * SECOND - checkpoints.FIRST_LEAD]
    plain = vidinterp.upscale(source, tmp_path / "plain.mkv", **options).output
    assert clips.fingerprints(output) == clips.fingerprints(plain)
