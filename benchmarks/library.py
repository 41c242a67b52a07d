"""What `restore` costs before it converts anything: python -m benchmarks.library [NAME...]

The names are search, readings, planning and estimates.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
import time
from functools import cache
from itertools import islice
from pathlib import Path

import av
import numpy as np
import psutil

import vidinterp
from benchmarks.clip import vidinterp as command
from benchmarks.tables import table
from tests.support import boxes, clips, tapes
from vidinterp._batch.crew import crew_for
from vidinterp._library import costs
from vidinterp._library.jobs import job_with
from vidinterp._library.treatment import options_for
from vidinterp._measure.cpu_trial import trial_seconds
from vidinterp._measure.whole_runs import timed

PAL = (720, 576)
X264 = {"crf": "18", "preset": "fast", "x264-params": "keyint=250"}
CAPTURES = {
    "DV": ("avi", "dvvideo", {}),
    "Huffyuv": ("avi", "ffvhuff", {}),
    "FFV1": ("mkv", "ffv1", {"options": {"level": "3", "g": "1", "slices": "4"}}),
    "MPEG-2": (
        "mkv",
        "mpeg2video",
        {"options": {"qmax": "31"}, "bit_rate": 8_000_000, "gop_size": 12, "max_b_frames": 2},
    ),
    "H.264, GOPs of 10 s": ("mkv", "libx264", {"options": X264}),
}


@cache
def _footage() -> list[np.ndarray]:
    with av.open(tapes.SAMPLE) as container:
        return [each.reformat(*PAL).to_ndarray() for each in islice(container.decode(video=0), 25)]


@cache
def _grain(number: int) -> np.ndarray:
    return np.random.default_rng(number).normal(0, 3, (PAL[1], PAL[0] // 2)).repeat(2, 1).astype(np.int16)


def _noisy(number: int, *_: object) -> list[np.ndarray]:
    """The sample, to and fro, with a tape's noise."""
    luma, *chroma = clips.planes_in(av.VideoFrame.from_ndarray(_footage()[abs(number % 48 - 24)], "yuv420p"))
    return [(luma + np.roll(_grain(number % 7), 5 * number, 0)).clip(16, 235).astype(np.uint8), *chroma]


def _joined(units: list[Path], seconds: float) -> Path:
    """The same packets again and again, since encoding a long tape would take far longer than searching it."""
    with av.open(units[0]) as model, av.open(path := units[0].with_stem(f"tape of {len(units)}"), "w") as output:
        streams = [output.add_stream_from_template(each) for each in model.streams]
        last_dts = dict.fromkeys(range(len(streams)), -1000)  # Matroska gives its first packets none
        for turn, unit in enumerate(units):
            with av.open(unit) as source:
                for packet in source.demux():
                    if packet.size:
                        shift = round(turn * seconds / packet.time_base)
                        index = packet.stream.index
                        last_dts[index] = last_dts[index] + 1 if packet.dts is None else packet.dts + shift
                        packet.pts, packet.dts = packet.pts + shift, last_dts[index]
                        packet.stream = streams[index]
                        output.mux(packet)
    return path


def search(folder: Path) -> None:
    """With a gap every minute, which is more than a real tape has."""
    plain, gap = [(_noisy, 10, boxes.voice)], [(_noisy, 8, boxes.voice), (boxes.blue, 1), (boxes.snow, 1)]
    rows, times = [], 3
    for name, (suffix, codec, keywords) in CAPTURES.items():
        first, last = (
            boxes.write_tape(folder / f"{number}.{suffix}", parts, codec, size=PAL, **keywords)
            for number, parts in enumerate((plain, gap))
        )
        tape = _joined([*[first] * 5, last] * times, 10)
        began, cpu = time.perf_counter(), time.process_time()
        contents = boxes.contents_of(tape)
        wall, cpu = time.perf_counter() - began, time.process_time() - cpu
        assert len(contents.gaps) == times, contents.gaps
        rows.append(
            [name, 8e-6 * contents.size / contents.seconds, contents.seconds / wall, contents.seconds / cpu, 20]
        )
        tape.unlink()
    table(
        "The search of 3 minutes of PAL", ["Capture", "Mbit/s", "Times real time", "By CPU time", "At least"], rows, 0
    )


def readings(folder: Path, counts: tuple[int, ...] = (10, 40)) -> None:
    """Counted as the bytes that this process reads, so on Linux. Each recording is a minute long."""
    parts, rows = [(boxes.picture, 60), (boxes.blue, 2)], []
    unit = boxes.write_tape(folder / "unit.avi", parts, "ffvhuff", 5)
    for count in counts:
        tape, out = _joined([unit] * count, 62), folder / str(count)
        before = psutil.Process().io_counters().read_chars
        recordings = vidinterp.find_recordings(tape).recordings
        searched = psutil.Process().io_counters().read_chars
        options = [options_for(each, method="bicubic", scale=1, preset="ultrafast", crf=40) for each in recordings]
        with crew_for(options[0], print) as crew:
            for recording, own in zip(recordings, options, strict=True):
                job_with(recording, out / f"{recording.name}.mp4", own, crew).run()
            read = psutil.Process().io_counters().read_chars - searched  # before the workers' own reading is added
        rows.append([len(recordings), (searched - before) / tape.stat().st_size, read / tape.stat().st_size])
    table("How often a tape is read", ["Recordings", "By the search", "By all its jobs"], rows, 1)


def planning(folder: Path) -> None:
    clip, rows = boxes.write_tape(folder / "clip.mkv", [(boxes.picture, 0.4)]), []
    for count in (100, 1000):
        (box := folder / str(count)).mkdir()
        for number in range(count):
            shutil.copy(clip, box / f"clip{number:04d}.mkv")
        words = command("restore", box, "--out", folder / "out", "--dry-run", "-q")
        rows.append([count, *(1000 * timed(words)[0] / count for _ in ("first", "again"))])
    table("--dry-run, with start-up", ["Files", "ms a file", "Again"], rows, 1)


def estimates(folder: Path) -> None:
    """Of `--dry-run` on a machine that has run nothing yet, against the run itself."""
    tape = boxes.write_tape(folder / "tape.mkv", [(_noisy, 8, boxes.voice)], "ffv1", size=PAL)
    [recording], contents, rows = vidinterp.find_recordings(tape).recordings, boxes.contents_of(tape), []
    for method in ("median", "neural", "restore-fast", "restore"):
        cost = costs.estimate(contents, recording, options_for(recording, method=method))
        vidinterp.upscale(tape, folder / "compiled.mp4", method=method, duration=0.1, overwrite=True)
        began = time.perf_counter()
        output = recording.job(folder / method, method=method).run().output
        rows.append([method, cost.seconds / (time.perf_counter() - began), cost.bytes / output.stat().st_size])
    table(f"Estimate over truth; the CPU's trial took {trial_seconds():.3f} s", ["Method", "Time", "Size"], rows)


if __name__ == "__main__":
    for measure in (search, readings, planning, estimates):
        if measure.__name__ in (sys.argv[1:] or [measure.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                os.environ["VIDINTERP_CACHE"] = str(Path(scratch, "cache"))
                measure(Path(scratch))
