"""Resuming, with real kills."""

import json
import shutil
import signal
from pathlib import Path

import psutil
import pytest

import vidinterp
from tests.support import clips
from tests.support.commands import assert_one_line, finish, run_here, start, wait_for
from tests.support.systems import IS_WINDOWS, copy_folder

LOSSLESS = {"codec": "ffv1", "size": "96p"}
WORDS = ("--resume", "--codec", "ffv1", "--size", "96p")
STORED = Path(__file__).parents[1] / "stored"

pytestmark = pytest.mark.usefixtures("shared_workers")


def segments_in(folder):
    return sorted(folder.glob("*.vidinterp/*/*.segment"))


def stopped(source, folder, when, number=None, words=WORDS, name="out.mkv"):
    process = start("upscale", source, folder / name, *words)
    wait_for(when)
    if number:
        process.send_signal(number)
    else:
        process.kill()
    return finish(process, 10)


@pytest.mark.slow
def test_kills_at_several_moments_cost_only_the_segment_in_hand(convert, long_clip, tmp_path):
    (folder := tmp_path / "work").mkdir()
    stopped(long_clip, folder, lambda: list(folder.iterdir()))
    stopped(long_clip, folder, lambda: list(folder.glob("*/*/*.part")))
    stopped(long_clip, folder, lambda: segments_in(folder))
    first = segments_in(folder)[0].stat()
    interrupted = stopped(
        long_clip, folder, lambda: len(segments_in(folder)) >= 3, None if IS_WINDOWS else signal.SIGINT
    )
    assert interrupted.returncode == (1 if IS_WINDOWS else 130)
    assert segments_in(folder)[0].stat().st_ino == first.st_ino
    with segments_in(folder)[1].open("r+b") as damaged:  # as a power cut might leave it
        damaged.truncate(5000)
    stopped(long_clip, folder, lambda: list(folder.glob("*/joining.part")))
    done = run_here("upscale", long_clip, folder / "out.mkv", *WORDS)
    assert "resuming after 1100 frames" in done.stderr and list(folder.iterdir()) == [folder / "out.mkv"]
    assert clips.fingerprints(folder / "out.mkv") == clips.fingerprints(convert(long_clip, **LOSSLESS).output)
    assert clips.play(folder / "out.mkv").beeps() == pytest.approx(clips.play(long_clip).beeps(), abs=0.002)


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_segments_with_b_frames_join(convert, long_clip, tmp_path, codec):
    words = ("--resume", "--codec", codec, "--scale", 2)
    stopped(long_clip, tmp_path, lambda: segments_in(tmp_path), words=words, name="out.mp4")
    assert run_here("upscale", long_clip, tmp_path / "out.mp4", *words).returncode == 0
    played = clips.play(tmp_path / "out.mp4")
    assert played.numbers == list(range(1100)) and played.times == pytest.approx(clips.play(long_clip).times, abs=0.001)


@pytest.mark.parametrize("change", ["input", "plan"])
def test_other_work_is_never_mixed_in(convert, long_clip, tmp_path, change):
    source = Path(shutil.copy(long_clip, tmp_path / "in.mkv"))
    stopped(source, tmp_path, lambda: segments_in(tmp_path))
    if change == "input":
        clips.write(source, clips.numbered(300, first=2000))
    sharpness = 0.5 if change == "plan" else 1
    done = run_here("upscale", source, tmp_path / "out.mkv", *WORDS, "--sharpness", sharpness)
    assert "starting anew" in done.stderr
    plain = convert(source, "plain.mkv", **LOSSLESS, sharpness=sharpness).output
    assert clips.fingerprints(tmp_path / "out.mkv") == clips.fingerprints(plain)


def test_a_second_run_on_one_output_is_refused(long_clip, tmp_path):
    first = start("upscale", long_clip, tmp_path / "out.mkv", *WORDS)
    wait_for(lambda: segments_in(tmp_path))
    psutil.Process(first.pid).suspend()
    second = run_here("upscale", long_clip, tmp_path / "out.mkv", *WORDS)
    psutil.Process(first.pid).resume()
    assert_one_line(second, 1, "another run")
    assert finish(first).returncode == 0 and clips.play(tmp_path / "out.mkv").numbers == list(range(1100))


def test_state_of_format_1_is_taken_up(tmp_path):
    """The stored run was killed with one of its two segments done."""
    copy_folder(STORED / "resume-1", tmp_path)
    done = run_here("upscale", tmp_path / "in.mkv", tmp_path / "out.mkv", "--resume", "--codec", "ffv1", "--scale", 2)
    assert "resuming after 6 frames" in done.stderr and clips.play(tmp_path / "out.mkv").numbers == list(range(10))


def test_state_from_a_later_release_is_refused_and_kept(tmp_path):
    copy_folder(STORED / "resume-1", tmp_path)
    [state] = tmp_path.glob("*/*/state.json")
    state.write_text(json.dumps(json.loads(state.read_text()) | {"version": 3}))
    with pytest.raises(vidinterp.VidinterpError, match="newer vidinterp"):
        vidinterp.upscale(tmp_path / "in.mkv", tmp_path / "out.mkv", resume=True)
    assert segments_in(tmp_path)
