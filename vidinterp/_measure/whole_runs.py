"""Whole commands against each other, start-up included: ours, and `ffmpeg` with the same encoder settings."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from vidinterp._errors import VidinterpError
from vidinterp._measure.bench import Figure
from vidinterp._media.fields.cadence import SHIFTED, TELECINE, VIDEO
from vidinterp._media.opening.source import file_url
from vidinterp._media.ticks import SECOND
from vidinterp._media.writing.writer import count_frames
from vidinterp._options import Options
from vidinterp._planning.plan import Plan
from vidinterp._workers.pool import default_workers

FFMPEG = "ffmpeg Lanczos"
UNDO_FIELDS = {VIDEO: "bwdif=send_field,", SHIFTED: "fieldmatch,", TELECINE: "fieldmatch,decimate,"}


def ffmpeg_command(plan: Plan, output: str, scaler: str = "scale={}:{}:flags=lanczos") -> list[str]:
    encoding, end = plan.encoding, plan.reading.end
    fields = UNDO_FIELDS.get(plan.reading.fields.usual, "")
    settings = [word for key, value in encoding.options.items() for word in (f"-{key}", value)]
    return [
        *("ffmpeg", "-nostdin", "-v", "error", "-y", "-i", file_url(plan.input.paths[0])),
        *(("-t", str(end / SECOND)) if end else ()),
        *("-vf", fields + scaler.format(*plan.size) + ",setsar=1", "-pix_fmt", encoding.layout.pixel_format),
        *(("-c:v", encoding.codec.encoder, *settings) if encoding.codec.encoder else ("-f", "yuv4mpegpipe")),
        output,
    ]


def whole_runs(plan: Plan, options: Options) -> Iterator[Figure]:
    """The plan's output is overwritten."""
    output, end = plan.output, plan.reading.end
    assert output
    chosen = {"--method": options.method.name, "--size": "{}x{}".format(*plan.size), "--duration": end and end / SECOND}
    chosen |= {"--codec": options.codec, "--crf": options.crf, "--preset": options.preset}
    words = [str(word) for pair in chosen.items() if pair[1] is not None for word in pair]
    ours = [sys.executable, "-P", "-m", "vidinterp", "upscale", "--overwrite", "--json", "-q", *words]
    seconds, printed = timed([*ours, "--", str(plan.input.paths[0]), str(output)])
    workers = default_workers(options.method, encodes=True)
    yield Figure.of("whole run", options.method.name, workers, json.loads(printed)["frames"] / seconds, [], plan)
    if shutil.which("ffmpeg"):
        seconds, _ = timed(ffmpeg_command(plan, file_url(output)))
        yield Figure.of("whole run", FFMPEG, 1, count_frames(output) / seconds, [], plan)


def timed(command: list[str], stdout: int = subprocess.PIPE) -> tuple[float, bytes]:
    began = time.perf_counter()
    done = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, check=False)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise VidinterpError(f"{Path(command[0]).name} failed ({said}); try another --codec or input")
    return time.perf_counter() - began, done.stdout
