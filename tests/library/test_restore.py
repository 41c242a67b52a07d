"""The whole command, and the jobs behind it."""

import hashlib
import json
import shutil
import signal
from fractions import Fraction
from types import SimpleNamespace
from unittest import mock

import av
import numpy as np
import pytest

import vidinterp
from tests.support import boxes, clips
from tests.support.boxes import QUICK, blue, picture, snow
from tests.support.commands import assert_one_line, finish, report_of, run_here, start, wait_for
from tests.support.systems import needs_signals
from vidinterp._library import costs, jobs
from vidinterp._library.treatment import options_for
from vidinterp._media.opening.camcorders import DATE, PACKS, TIME
from vidinterp._media.opening.source import Source
from vidinterp._segments import identity

HD = (1280, 720)


@pytest.fixture
def box(shared_workers, tmp_path):
    boxes.write_tape(tmp_path / "box/1994-12-25 tape.mkv", [(blue, 1), (picture, 1.2), (snow, 1), (picture, 0.8)])
    return tmp_path / "box"


def restore(box, *words):
    return run_here("restore", box.name, "--out", "out", *QUICK, *words, cwd=box.parent)


def restored(box, *words):
    done = restore(box, "--json", *words)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def tags_of(path):
    with av.open(path) as container:
        return container.metadata


def packets_of(path):
    with av.open(path) as container:
        return [bytes(packet) for packet in container.demux(video=0)]


def test_a_tape_becomes_dated_files_that_are_made_once(box):
    before = {path: hashlib.sha256(path.read_bytes()).digest() for path in box.iterdir()}
    said = restore(box).stderr
    assert "0:00:02.2-0:00:03.2 snow" in said and "2 made, 0 done already, 0 failed" in said
    first, second = sorted((box.parent / "out").iterdir())
    assert (first.name, second.name) == ("1994-12-25 tape 01.mp4", "1994-12-25 tape 02.mp4")
    assert (clips.play(first).numbers, clips.play(second).numbers) == (list(range(25, 55)), list(range(80, 100)))
    assert clips.play(first).codecs == ["h264", "aac"]
    assert "1994-12-24" < tags_of(first)["creation_time"] < tags_of(second)["creation_time"] < "1994-12-27"
    (first.parent / "sorted").mkdir()
    renamed = first.rename(first.parent / "sorted/Christmas.mp4")
    second.unlink()
    again = restored(box, "--crf", 30)["recordings"]
    assert [each["status"] for each in again] == ["skipped", "converted"] and not first.exists() and second.exists()
    old, said = renamed.read_bytes(), restore(box, "--crf", 30).stderr
    assert f"option, and kept: {renamed.relative_to(box.parent)};" in said
    assert restored(box, "--crf", 30, "--overwrite")["converted"] == 2 and renamed.read_bytes() != old
    assert restored(box, "--archive")["converted"] == 2
    assert clips.play(first.with_suffix(".mkv")).codecs == ["h264", "pcm_s16le"]
    assert before == {path: hashlib.sha256(path.read_bytes()).digest() for path in box.iterdir()}


def test_a_dry_run_is_one_table_and_writes_nothing(box):
    clips.write(box / "04-05-2003.avi", clips.numbered(5), "mpeg4")
    (box / "cover.jpg").write_bytes(b"")
    done = restore(box, "--dry-run")
    header, undated, first, _, total = done.stdout.decode().splitlines()
    assert header.split() == ["source", "span", "date", "treatment", "output"] and "no date" in undated
    assert "0:00:01.0-0:00:02.2  1994-12-25  digital video: bicubic, crop  1994-12-25 tape 01.mp4" in first
    assert total.startswith("3 recordings") and "cover.jpg" in done.stderr and "2003-04-05 or 2003-05-04" in done.stderr
    assert not (box.parent / "out").exists()
    part = restored(box, "--dry-run", "--start", 2, "--duration", 1.5, "--date", "1991")["recordings"]
    assert [(each["start"], each["end"], each["date"]) for each in part] == [(2, 2.2, "1991"), (3.2, 3.5, "1991")]
    assert part[0]["name"] == "1994-12-25 tape 01 (part)"


def test_a_failure_does_not_stop_the_rest(box):
    (box / "0 broken.avi").write_bytes(bytes(100))
    prepare = jobs.prepare

    def failing(recording, *others):
        if recording.name.endswith("01"):
            raise OSError(5, "Input/output error")
        return prepare(recording, *others)

    with mock.patch.object(jobs, "prepare", failing):
        done = restore(box, "--progress", "json", "--json")
    assert (done.returncode, *map(json.loads(done.stdout).get, ("converted", "failed"))) == (1, 1, 2)
    events = [json.loads(line) for line in done.stderr.splitlines()]
    assert [each["phase"] for each in events if each["phase"] in ("done", "failed")] == ["failed", "failed", "done"]


@pytest.mark.parametrize(
    ("words", "code", "phrase"),
    [
        (("--date", "Tuesday"), 2, "no date"),
        (("--param", "denoise=1"), 2, "no parameter"),
        (("--burn-subtitles", "Klingonish"), 2, "name a language"),
        (("--sample", "--dry-run"), 2, "one of the two"),
        (("--plan", "missing.txt"), 1, "--dry-run writes one"),
        (("--start", "1:00", "-q"), 1, "no recording"),
    ],
)
def test_what_is_wrong_for_all_is_said_first(box, words, code, phrase):
    assert_one_line(restore(box, *words), code, phrase)
    assert not (box.parent / "out").exists()


def test_a_disk_that_is_clearly_too_small_is_refused(box):
    with mock.patch.object(shutil, "disk_usage", return_value=SimpleNamespace(free=1000)):
        assert_one_line(restore(box, "-q"), 1, "free some space")
        assert "warning: the results need" in restore(box, "--dry-run").stderr
    assert not (box.parent / "out").exists()


def test_the_estimate_follows_the_pace_of_a_run(box):
    contents = boxes.contents_of(next(box.iterdir()))
    recording = vidinterp.find_recordings(box).recordings[0]
    options = options_for(recording, method="nledi")
    costs.note_pace(contents, options, frames=50, seconds=100)
    assert costs.estimate(contents, recording, options).seconds == pytest.approx(costs.START_SECONDS + 30 * 2)


def test_a_sample_shows_before_and_after_in_step(box):
    assert restored(box, "--sample", "-m", "smooth-mean", "--size", "240p", "--crf", 5)["sampled"] == 1
    [path] = (each for each in (box.parent / "out").rglob("*") if each.is_file())
    assert path == box.parent / "out/samples/1994-12-25 tape before and after.mp4"
    lumas = np.float32(clips.play(path).lumas)
    original = np.float32(clips.play(next(box.iterdir())).lumas[25:55]).repeat(2, 1).repeat(2, 2)[..., 84:236]
    before, after = lumas[..., 4:156], lumas[..., 164:316]
    assert max(np.abs(half - original).mean() for half in (before, after)) < 5
    assert np.square(np.diff(after)).mean() < 0.9 * np.square(np.diff(before)).mean()  # that method softens


def test_hd_is_copied_or_remuxed_at_its_own_size(shared_workers, tmp_path):
    (box := tmp_path / "box").mkdir()
    frames = list(clips.numbered(6, HD))
    with_b_frames = {"preset": "superfast", "crf": "30"}
    phone = clips.write(box / "a.mp4", frames, options=with_b_frames, sounds=[clips.Sound(beeps=(0.1,))])
    recorded = clips.write(
        box / "b 2012-05-06.mkv", frames, options=with_b_frames, sounds=[clips.Sound("flac", beeps=(0.1,))]
    )
    clips.write(box / "c.mts", frames, options=with_b_frames, sounds=[clips.Sound("ac3", beeps=(0.1,))], muxer="mpegts")
    clips.write(box / "d.avi", frames, "mpeg4", sounds=[clips.Sound("pcm_s16le", beeps=(0.1,))])
    clips.write(box / "e.00.mov", frames[:3], options=with_b_frames, sounds=[clips.Sound("pcm_s16le", beeps=(0.1,))])
    clips.write(box / "e.01.mov", frames[3:], options=with_b_frames, sounds=[clips.Sound("pcm_s16le")])
    treatments = [each["treatment"].removeprefix("HD video: ") for each in restored(box)["recordings"]]
    assert treatments == ["copied"] * 3 + ["encoded at its own size", "copied"]
    made = sorted((tmp_path / "out").iterdir())
    for played in map(clips.play, made):
        assert (played.codecs, played.size, played.numbers) == (["h264", "aac"], HD, list(range(6)))
        assert played.beeps() == pytest.approx([0.1], abs=0.01) and np.diff(played.times) == pytest.approx(0.04)
    assert made[0].read_bytes() == phone.read_bytes() and packets_of(made[1]) == packets_of(recorded)
    assert tags_of(made[1])["creation_time"].startswith("2012-05-0")
    made[0].rename(made[0].with_stem("renamed"))
    assert restored(box)["skipped"] == 5


def test_a_remuxed_clip_stays_upright(tmp_path):
    clips.write(tmp_path / "a.mov", clips.numbered(2, HD), extra=lambda _, video: video.set_display_rotation(90))
    report = vidinterp.find_recordings(tmp_path).recordings[0].job(tmp_path / "out").run()
    assert (report.method, clips.play(report.output).frames[0].rotation) == ("copy", 90)


@pytest.mark.parametrize(("name", "codec"), [("tape.mkv", "libx264"), ("tape.ts", "mpeg2video")])
def test_a_tape_is_not_read_again_for_each_recording(shared_workers, tmp_path, name, codec):
    parts = [(blue, 120), *[(picture, 0.6), (blue, 1.2)] * 3, (blue, 120)]
    tape = boxes.write_tape(tmp_path / name, parts, codec, Fraction(5), size=(64, 48), sound=None, gop_size=3)
    recordings, read, packets = vidinterp.find_recordings(tape).recordings, Source._read, 5 * 245
    with (
        mock.patch.object(Source, "_read", autospec=True, side_effect=read) as reads,
        mock.patch.object(identity, "_hashes", wraps=identity._hashes) as hashes,
    ):
        for recording in recordings:
            reads.reset_mock()
            assert recording.job(tmp_path / "out", method="bicubic", scale=1).run().frames == 3
            assert reads.call_count < 0.75 * packets
    assert len(recordings) == 3 and hashes.call_count == 1


def test_an_exception_in_the_callback_stops_the_search(box):
    def stop(event):
        if event.phase == "analysing":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        vidinterp.find_recordings(box, on_progress=stop)


@needs_signals
def test_ctrl_c_says_how_to_go_on_and_the_same_command_does(shared_workers, long_clip, tmp_path):
    words = ("restore", long_clip, "--out", tmp_path, "-m", "bicubic", "--size", "360p", "--preset", "ultrafast")
    process = start(*words)
    wait_for(lambda: list(tmp_path.rglob("*.segment")))
    process.send_signal(signal.SIGINT)
    stopped = finish(process)
    assert stopped.returncode == 130 and "same command again" in stopped.stderr
    assert "resuming after" in run_here(*words).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["long.mp4"]
    assert report_of(*words, run=run_here)["skipped"] == 1


def test_dv_is_split_by_occasion_and_its_takes_are_chapters(shared_workers, tmp_path):
    frame = clips.write(tmp_path / "one", [np.full((576, 720), 120, np.uint8)], "dvvideo", muxer="dv").read_bytes()
    clocks = [
        ("d9 e7 98", "85 b2 d4"),
        ("d9 e7 98", "80 c0 d4"),
        ("c1 e8 98", "80 80 c9"),
    ]  # day to year, second to hour
    with (tmp_path / "tape.dv").open("wb") as tape:
        for day, time in clocks:
            dated = bytearray(frame)
            for place in PACKS:
                if pack := {DATE: day, TIME: time}.get(dated[place]):
                    dated[place + 2 : place + 5] = bytes.fromhex(pack)
            tape.write(bytes(dated) * 5)
    recordings = vidinterp.find_recordings(tmp_path / "tape.dv", date="2001").recordings
    assert [each.date for each in recordings] == ["1998-07-19T14:32:05", "1998-08-01T09:00:00"]
    chapters = []
    for recording in recordings:
        with av.open(recording.job(tmp_path, method="bicubic", size="120p").run().output) as output:
            chapters.append([float(each["start"] * each["time_base"]) for each in output.chapters()])
    assert chapters == [[0, 0.2], []]
