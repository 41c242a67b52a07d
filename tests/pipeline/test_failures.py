"""Bad input and bad luck: one clear line, and nothing lost or left behind."""

import http.server
import os
import signal
import subprocess
import sys
import threading
import wave

import numpy as np
import pytest

from tests.support import clips
from tests.support.commands import (
    LIMIT,
    SMALL,
    assert_all_end,
    assert_one_line,
    children_of,
    finish,
    run,
    run_here,
    start,
    wait_for,
)
from tests.support.systems import IS_WINDOWS, needs_any_name, needs_limits, needs_proc, needs_signals
from vidinterp import VidinterpError


@pytest.mark.parametrize(
    ("words", "code", "phrase"),
    [
        (["missing.mp4"], 1, "does not exist"),
        (["."], 1, "is a folder"),
        (["notes.txt"], 1, "notes.txt"),
        (["empty.mp4"], 1, "not a video"),
        (["sound.wav"], 1, "sound only"),
        (["huge.y4m"], 1, "8192"),
        (["clip.mp4", "clip.mp4", "--overwrite"], 1, "is the input"),
        (["clip.mp4", "link.mp4", "--overwrite"], 1, "is the input"),
        (["clip.mp4", "empty.mp4"], 1, "--overwrite"),
        (["clip.mp4", "nowhere/out.mp4"], 1, "does not exist"),
        pytest.param(["clip.mp4", "/proc/out.mp4"], 1, "cannot write", marks=needs_proc),
        (["clip.mp4", "out.webm", "--codec", "h264"], 1, "cannot hold"),
        (["clip.mp4", "--codec", "h266_magic"], 1, "no video encoder"),
        (["clip.mp4", "--scale", "100"], 1, "8192"),
        (["clip.mp4", "--start", "99"], 1, "--start"),
        (["clip.mp4", "--crop", "50:0:50:0"], 1, "crop less"),
        (["clip.mp4", "out.docx"], 2, ".mp4"),
        (["clip.mp4", "--size", "9000p"], 2, "8192"),
        (["clip.mp4", "--size", "big"], 2, "1080p"),
        (["clip.mp4", "--size", "720p", "--scale", "2"], 2, "--scale"),
        (["clip.mp4", "-m", "magic"], 2, "median"),
        (["clip.mp4", "--workers", "0"], 2, "--workers"),
        (["clip.mp4", "--preset", "quick"], 2, "veryfast"),
        (["clip.mp4", "--duration", "soon"], 2, "--duration"),
        (["clip.mp4", "--bogus"], 2, "--bogus"),
        (["-"], 2, "OUTPUT"),
    ],
)
def test_refusals(clip, shared_workers, tmp_path, words, code, phrase):
    (tmp_path / "notes.txt").write_text("Dear diary\n" * 200)
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "huge.y4m").write_bytes(b"YUV4MPEG2 W9000 H2 F25:1\nFRAME\n" + bytes(27_000))
    (os.link if IS_WINDOWS else os.symlink)(clip, tmp_path / "link.mp4")
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert_one_line(run_here("upscale", *words, cwd=tmp_path), code, phrase)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_damaged_packets_are_counted_and_passed_over(convert, tmp_path):
    data = bytearray(
        clips.write(
            source := tmp_path / "in.avi", [clips.yuv_frame(each, "yuvj420p") for each in clips.numbered(50)], "mjpeg"
        ).read_bytes()
    )
    starts = [index for index in range(len(data)) if data[index : index + 3] == b"\xff\xd8\xff"]
    for frame in (25, 40):
        data[starts[frame] : starts[frame + 1] - 10] = bytes(starts[frame + 1] - 10 - starts[frame])
    source.write_bytes(data)
    report = convert(source)
    assert clips.play(report.output).numbers == [number for number in range(50) if number not in (25, 40)]
    assert report.warnings == ["2 damaged packets, the first at 0:00:01.0; all that decodes was converted"]
    assert convert(source, strict=True, duration=0.8).frames == 20
    with pytest.raises(VidinterpError, match="leave out --strict"):
        convert(source, "strict.mkv", strict=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.avi", "out.mkv"]


def test_a_cut_off_file_is_converted_as_far_as_it_goes(convert, tmp_path):
    data = clips.write(source := tmp_path / "in.mkv", clips.numbered(100), "ffv1").read_bytes()
    source.write_bytes(data[: len(data) // 2])
    report = convert(source)
    assert 40 < report.frames < 60 and clips.play(report.output).numbers == list(range(report.frames))
    assert "cut off" in report.warnings[-1]
    with pytest.raises(VidinterpError, match="cut off"):
        convert(source, strict=True)


@pytest.mark.parametrize("suffix", [".ts", ".vob", ".avi", ".mkv"])
@pytest.mark.parametrize("seed", range(3))
def test_scattered_damage_never_stops_a_run(convert, tmp_path, suffix, seed):
    source = clips.write(
        tmp_path / f"in{suffix}",
        clips.numbered(100),
        "mpeg2video",
        options={"bf": "2"},
        sounds=[clips.Sound("mp2"), clips.Sound("ac3")],
    )
    data, rng = np.fromfile(source, np.uint8), np.random.default_rng(seed)
    for place in rng.integers(len(data) // 5, len(data) - 40, 12):
        data[place : place + 40] = rng.integers(256, size=40)
    data.tofile(source)
    report = convert(source, "out.mp4")
    assert report.frames > 50 and len(times := [time for time, _ in clips.fingerprints(report.output)]) == report.frames
    assert np.diff(times).min() > 0 and times[-1] < 6


def test_an_avi_with_a_ruined_index_is_read_without_it(convert, tmp_path):
    data = bytearray(clips.write(source := tmp_path / "in.avi", clips.numbered(50), "mpeg4").read_bytes())
    first = data.rindex(b"idx1") + 8
    data[first + 8 : first + 16] = b"\xff\xff\xff\x7f" * 2
    source.write_bytes(data)
    assert clips.play(convert(source).output).numbers == list(range(50))


@pytest.fixture
def running(long_clip, tmp_path):
    """A run in mid-flight over an older output."""
    (output := tmp_path / "out.mkv").write_text("older")
    process = start("upscale", long_clip, output, "--overwrite", "--workers", 2, "--codec", "ffv1", "--size", "720p")
    wait_for(lambda: any(path.stat().st_size > 2000 for path in tmp_path.glob(".*.part")))
    yield process
    process.kill()
    assert output.read_text() == "older"


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(running, tmp_path, number):
    children = children_of(running)
    running.send_signal(number)
    assert_one_line(finish(running, 10), 130, "interrupted")
    assert_all_end(children)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_killed_worker_ends_it_cleanly(running, tmp_path):
    (children := children_of(running))[0].kill()
    assert_one_line(finish(running, 10), 1, f"a worker process {'ended with status' if IS_WINDOWS else 'was killed'}")
    assert_all_end(children)
    assert len(list(tmp_path.iterdir())) == 1


def test_workers_end_when_the_parent_is_killed_and_the_next_run_tidies_up(running, convert, clip, tmp_path):
    children = children_of(running)
    running.kill()
    assert_all_end(children)
    running.wait()
    convert(clip, "next.mp4")
    assert not list(tmp_path.glob(".*"))


@needs_signals
def test_an_interrupt_reaches_a_run_that_waits_on_a_pipe(tmp_path):
    process = start("upscale", "-", tmp_path / "out.mp4", stdin=subprocess.PIPE)
    wait_for(lambda: children_of(process))
    process.send_signal(signal.SIGINT)
    process.wait(10)
    assert_one_line(finish(process), 130)


@needs_limits
@pytest.mark.parametrize(("limit", "phrase"), [(3_000_000, "free some space"), (20_000, "shared memory")])
def test_a_full_disk_or_too_little_shared_memory(long_clip, tmp_path, limit, phrase):
    # `preexec_fn` would fork this process, whose codecs have threads, and that can hang.
    limited = f"import resource, runpy; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    command = [sys.executable, "-c", f"{limited}; runpy.run_module('vidinterp', run_name='__main__')"]
    words = ["upscale", long_clip, tmp_path / "out.mkv", "--scale", "3", "--codec", "ffv1", "--workers", "1"]
    done = subprocess.run([*command, *words], capture_output=True, text=True, timeout=LIMIT, check=False)
    assert_one_line(done, 1, phrase)
    assert not list(tmp_path.iterdir())


def test_a_closed_pipe(long_clip):
    process = start("upscale", long_clip, "-")
    process.stdout.read(1000)
    children = children_of(process)
    process.stdout.close()
    assert_one_line(finish(process, 10), 1, "closed it early")
    assert_all_end(children)


@needs_signals
def test_ctrl_c_while_the_pipe_is_full(long_clip):
    process = start("upscale", long_clip, "-")
    process.stdout.read(1000)
    children = children_of(process)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert_all_end(children)


ODD_STEMS = "a b: 100%d [red]'x'", "http:家族 видео", "-\x1b[2J\n\udce9"


@pytest.mark.parametrize(
    "stem", ["-家族 100%d [red]'x'", *(pytest.param(each, marks=needs_any_name) for each in ODD_STEMS)]
)
def test_any_name_is_just_a_name(clip, tmp_path, stem):
    clip.rename(tmp_path / f"{stem}.mp4")
    done = run("upscale", *SMALL, "--", f"{stem}.mp4", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and "\x1b" not in done.stderr
    assert len(clips.play(tmp_path / f"{stem}.2x.mkv").frames) == 30


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"),
        ("a.mp4", "ffconcat version 1.0\nfile {}\n"),
    ],
)
def test_a_local_file_causes_no_network_access(convert, tmp_path, name, text):
    asked = []

    class Witness(http.server.BaseHTTPRequestHandler):
        def handle(self):
            asked.append(True)

    with http.server.HTTPServer(("127.0.0.1", 0), Witness) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (tmp_path / name).write_text(text.format(f"http://127.0.0.1:{server.server_port}/a.ts"))
        with pytest.raises(VidinterpError):
            convert(tmp_path / name)
        server.shutdown()
    assert not asked
