"""The main job, as users run it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vidinterp
from tests.support import clips
from tests.support.commands import SMALL, finish, report_of, run, run_here, start
from tests.support.systems import needs_terminal
from vidinterp._methods.table import METHODS

SAMPLE = Path(__file__).parents[2] / "samples" / "dvd.mpg"


def test_the_sample_becomes_1080p_with_sound(tmp_path):
    done = run("upscale", shutil.copy(SAMPLE, tmp_path), "--duration", 0.5)
    assert done.returncode == 0 and not done.stdout
    assert "fps" in done.stderr and "limited by" in done.stderr
    played, data = clips.play(output := tmp_path / "dvd.1080p.mp4"), output.read_bytes()
    assert (played.size, played.codecs, len(played.frames)) == ((1920, 1080), ["h264", "aac"], 15)
    assert (played.frames[0].format.name, played.frames[0].colorspace, played.frames[0].color_range) == (
        "yuv420p",
        1,
        1,
    )
    assert data.index(b"moov") < data.index(b"mdat") and b"crf=19.0" in data
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dvd.1080p.mp4", "dvd.mpg"]


def test_json_reports_the_run(clip, shared_workers, tmp_path):
    report = report_of("upscale", clip, "--size", "144p", "-m", "lanczos", run=run_here)
    expected = {
        "output": str(tmp_path / "clip.144p.mp4"),
        "method": "lanczos",
        "width": 216,
        "height": 144,
        "frames": 30,
        "warnings": [],
    }
    assert {key: report[key] for key in expected} == expected
    assert report["fps"] == pytest.approx(30 / report["seconds"]) and report["limited_by"] in report["stages"]


@pytest.mark.parametrize("method", ["median", "neural", "restore"])
def test_frames_are_the_same_for_any_number_of_workers(convert, clip, tmp_path, method):
    outputs = [
        convert(clip, scale=2.5, method=method).output,
        vidinterp.upscale(clip, tmp_path / "three.mkv", scale=2.5, codec="ffv1", workers=3, method=method).output,
    ]
    assert clips.fingerprints(outputs[0]) == clips.fingerprints(outputs[1])
    assert clips.play(outputs[1]).numbers == list(range(30))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("depth", [8, 10])
def test_video_gets_the_same_luma_as_resize(convert, tmp_path, method, depth):
    [luma] = clips.numbered(1)
    luma, pixel_format = (luma, "yuv420p") if depth == 8 else (luma.astype(np.uint16) * 4 + 1, "yuv420p10le")
    source = clips.write(tmp_path / "in.mkv", [clips.yuv_frame(luma, pixel_format)], "ffv1", colorspace=1)
    [output] = clips.play(convert(source, scale=2.5, method=method).output).lumas
    np.testing.assert_array_equal(output, vidinterp.resize(luma, (240, 160), method, depth=depth))


@pytest.mark.parametrize(
    ("codec", "suffix", "found"),
    [
        ("hevc", ".mp4", "hevc"),
        ("av1", ".mp4", "av1"),
        ("vp9", ".webm", "vp9"),
        ("prores", ".mov", "prores"),
        ("ffv1", ".mkv", "ffv1"),
        ("mpeg4", ".mkv", "mpeg4"),
        ("mjpeg", ".mkv", "mjpeg"),
    ],
)
def test_other_codecs(convert, clip, codec, suffix, found):
    played = clips.play(output := convert(clip, None, codec=codec).output)
    assert (output.suffix, played.codecs[0], played.numbers) == (suffix, found, list(range(30)))
    assert played.beeps() == pytest.approx([0.5], abs=0.03)


@pytest.mark.parametrize("suffix", [".mov", ".webm", ".ts", ".avi"])
def test_other_containers(convert, clip, suffix):
    played = clips.play(convert(clip, f"out{suffix}").output)
    assert played.numbers == list(range(30)) and len(played.sounds) == 1


def test_crf_trades_size(convert, clip):
    assert (
        convert(clip, "a.mp4", crf=5).output.stat().st_size
        > 2 * convert(clip, "b.mp4", crf=45, preset="fast").output.stat().st_size
    )


def test_y4m_goes_through_pipes(convert, clip, tmp_path):
    y4m = convert(clip, "in.y4m").output.read_bytes()
    out, _ = (process := start("upscale", "-", "-", "--scale", 2, stdin=subprocess.PIPE)).communicate(y4m)
    (tmp_path / "out.y4m").write_bytes(out)
    played = clips.play(tmp_path / "out.y4m")
    assert (process.returncode, played.size, played.numbers) == (0, (384, 256), list(range(30)))


def test_a_script_needs_no_main_guard_and_may_bring_its_own_filter(clip, tmp_path):
    script = """import sys, vidinterp
print("once")
black = vidinterp.smoothing_method(lambda a, b, c, d: 0 * a + 33)
print(vidinterp.upscale(sys.argv[1], sys.argv[2], method=black, scale=2, codec="ffv1", workers=2).frames)
assert "cv2" not in sys.modules
"""
    (tmp_path / "script.py").write_text(script)
    for form, name in (([tmp_path / "script.py"], "a.mkv"), (["-c", script], "b.mkv")):  # a notebook has no file either
        done = subprocess.run(
            [sys.executable, *form, clip, tmp_path / name], capture_output=True, text=True, check=True
        )
        assert (done.stdout.split(), done.stderr) == (["once", "30"], "")
        assert (clips.play(tmp_path / name).lumas[0] == 33).all()


@needs_terminal
def test_a_terminal_gets_a_progress_bar(long_clip, tmp_path):
    ours, theirs = os.openpty()
    process = start(
        "upscale",
        long_clip,
        tmp_path / "out.mkv",
        "--size",
        "360p",
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    )
    os.close(theirs)
    shown = b""
    while b"left" not in shown.partition(b" frames, ")[2]:
        shown += os.read(ours, 4096)
    process.terminate()
    assert process.wait(60) == 130
    os.close(ours)
    assert b" frames, " in shown and b" fps, " in shown and b"x, " in shown


def test_dry_run_gives_reasons_and_writes_nothing(clip, tmp_path):
    topics = {each["topic"]: each for each in report_of("upscale", clip, "--dry-run", run=run_here)["decisions"]}
    assert topics["size"]["choice"] == "1620x1080" and all(each["why"] for each in topics.values())
    assert {"fields", "colour", "codec", "output", "audio stream 1 (aac)"} <= set(topics)
    assert list(tmp_path.iterdir()) == [clip]


@pytest.mark.parametrize("words", [["--help"], ["methods"], ["upscale", "--help"]])
def test_help_and_methods_import_neither_numba_nor_av(words):
    done = run(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported and not imported & {"av", "numba", "cv2"}


def test_methods_lists_every_method_and_parameter():
    shown = run_here("methods").stdout.decode()
    assert all(name in shown for name in METHODS) and "--param t1=4" in shown and "--param weight=1.5" in shown


def test_parameters_reach_the_workers(convert, shared_workers, clip, tmp_path):
    report = report_of(
        "upscale", clip, tmp_path / "given.mkv", *SMALL, "--param", "t1=60", "--param", "t2=200", run=run_here
    )
    given = clips.fingerprints(Path(report["output"]))
    assert given == clips.fingerprints(convert(clip, params={"t1": 60, "t2": 200}).output)
    assert given != clips.fingerprints(convert(clip).output)


@pytest.mark.slow
def test_only_the_first_run_compiles_and_only_what_it_needs(clip, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        finish(start("upscale", clip, tmp_path / name, *SMALL, env=environment)) for name in ("a.mkv", "b.mkv")
    )
    assert "compiling" in first.stderr and "compiling" not in second.stderr and second.returncode == 0
    compiled = {path.name.partition(".")[0] for path in (tmp_path / "cache").rglob("*.nbi")}
    assert "median" in compiled and not compiled & {"neural", "rank", "smoothing", "inverse_gradient"}


def test_texture_in_motion_is_not_taken_for_noise(convert, tmp_path):
    rows, columns = np.meshgrid(np.fft.fftfreq(256), np.fft.fftfreq(256))
    grass = np.fft.ifft2(
        np.fft.fft2(np.random.default_rng(0).normal(size=(256, 256))) / (np.hypot(rows, columns) + 0.05) ** 2
    ).real
    grass, chroma = (128 + 25 * grass / grass.std()).clip(16, 235).astype(np.uint8), np.full((48, 64), 128, np.uint8)
    frames = [[grass[3 * n : 3 * n + 96, 5 * n : 5 * n + 128].copy(), chroma, chroma] for n in range(12)]
    source = clips.write(tmp_path / "in.mkv", frames, "ffv1")
    usual = clips.play(convert(source, deinterlace="off").output).lumas[0]
    assert np.array_equal(usual, vidinterp.resize(frames[0][0], (256, 192)))


def test_medians_finish_follows_the_noise_unless_it_is_given(convert, tmp_path):
    random, chroma = np.random.default_rng(0), np.full((48, 64), 128, np.uint8)
    detail = 128 + 12 * np.sin(np.arange(128)) * (np.arange(96)[:, None] < 48)
    for noise, is_weakened in ((0.5, False), (10, True)):
        frames = [[random.normal(detail, noise).astype(np.uint8), chroma, chroma] for _ in range(12)]
        source = clips.write(tmp_path / "in.mkv", frames, "ffv1")
        usual, given = (clips.play(convert(source, sharpness=each).output).lumas[0] for each in (None, 1))
        assert np.array_equal(given, vidinterp.resize(frames[0][0], (256, 192)))
        assert (
            np.diff(usual * 1.0, axis=0).std() < 0.8 * np.diff(given * 1.0, axis=0).std()
            if is_weakened
            else np.array_equal(usual, given)
        )
