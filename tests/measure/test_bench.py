"""The benchmark command's figures are all there. How fast they are is no test's business."""

import shutil

from tests.support.commands import report_of, run

QUICK = ("-m", "median", "--size", "540p", "--seconds", 0.02, "--duration", 0.3)


def test_every_level_and_peer_is_reported():
    report = report_of("bench", *QUICK, "-m", "bicubic", "--workers", 1, "--workers", 2)
    found = {(each["level"], each["name"], each["workers"]): each for each in report["results"]}
    expected = {
        (level, name, count) for level in ("pipeline", "encoding") for name in ("median", "bicubic") for count in (1, 2)
    }
    assert set(found) >= expected | {("kernel", "median", 1), ("frame", "bicubic", 1), ("frame", "swscale Lanczos", 1)}
    assert (("whole run", "ffmpeg Lanczos", 1) in found) == bool(shutil.which("ffmpeg"))
    assert all(each["real_time"] == (each["fps"] >= report["rate"]) for each in found.values())
    assert 0 < found["frame", "median", 1]["median_ms"] <= found["frame", "median", 1]["p99_ms"]


def test_a_table_for_the_users_own_clip(clip):
    done = run("bench", clip, *QUICK, "--workers", 1)
    assert done.returncode == 0 and b"real time" in done.stdout and "96x64 to 810x540" in done.stderr
