"""What the work will take, in time and on disk, without doing any of it."""

from __future__ import annotations

import functools
import shutil
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from vidinterp._errors import VidinterpError
from vidinterp._library import kept
from vidinterp._library.records import Contents, Recording
from vidinterp._library.treatment import is_copied
from vidinterp._options import Options
from vidinterp._picture.geometry import fit, scaled
from vidinterp._workers.pool import usable_cores

# Seconds of one core for a frame, on the machine that took `TRIAL_SECONDS`. `benchmarks.library` checks them.
SD_PIXELS, HD_PIXELS = 720 * 480, 1440 * 1080
METHOD_SECONDS = {"restore": 0.055, "restore-fast": 0.03, "neural": 0.015}  # from SD
SLOW_METHOD_SECONDS, FAST_METHOD_SECONDS = 0.12, 0.004
ENCODING_SECONDS = 0.031  # of HD
TRIAL_SECONDS = 0.075
START_SECONDS = 3.0  # of each job
COPY_BYTES_A_SECOND = 80e6
LEAST_TIMED = 20.0  # seconds; a shorter run says little of the pace

# At the codec's usual quality, for 30 frames a second. Twice as many frames take about half as much again.
BITS_A_PIXEL = {"h264": 0.13, "hevc": 0.08, "av1": 0.07, "vp9": 0.09, "prores": 3.5, "ffv1": 3.5}
USUAL_CRF = {"h264": 19, "hevc": 20, "av1": 26, "vp9": 24}
CRF_THAT_HALVES, RATE_POWER = 6, 0.6
SOUND_BITS, ARCHIVE_SOUND_BITS = 192e3, 1536e3
CLEARLY = 0.5  # of the estimate; a clean picture may need no more


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    bytes: int = 0

    def __add__(self, other: Cost) -> Cost:
        return Cost(self.seconds + other.seconds, self.bytes + other.bytes)


def estimate(contents: Contents, recording: Recording, options: Options) -> Cost:
    """The time is by this machine's pace with these options, once a run has shown that."""
    if is_copied(contents, recording):
        return Cost(1 + contents.size / COPY_BYTES_A_SECOND, contents.size)
    work = _work(contents, options) * recording.seconds * contents.fps
    return Cost(START_SECONDS + work * _pace(_pace_key(options)), _bytes(contents, recording.seconds, options))


def note_pace(contents: Contents, options: Options, frames: float, seconds: float) -> None:
    """A run has made that many frames in that time."""
    if frames and seconds >= LEAST_TIMED:
        kept.store(seconds / frames / _work(contents, options), "pace", _pace_key(options))
        _pace.cache_clear()


def _output_pixels(contents: Contents, options: Options) -> int:
    if options.scale:
        width, height = scaled(contents.width, contents.height, options.scale)
    else:
        width, height = fit(options.aspect or Fraction(contents.shape).limit_denominator(1000), options.box)
    return width * height


def _work(contents: Contents, options: Options) -> float:
    method = options.method
    upscaling = METHOD_SECONDS.get(method.name, SLOW_METHOD_SECONDS if method.slow else FAST_METHOD_SECONDS)
    encoding = ENCODING_SECONDS * _output_pixels(contents, options) / HD_PIXELS
    return upscaling * contents.width * contents.height / SD_PIXELS + encoding


def _pace_key(options: Options) -> tuple[object, ...]:
    machine = usable_cores(), options.workers, options.cluster, options.hardware
    return options.method.name, options.codec, options.preset, *machine


@functools.cache
def _pace(key: tuple[object, ...]) -> float:
    """Seconds on the clock for each of `_work`."""
    measured: float | None = kept.load("pace", key)
    return measured or _trial_seconds() / TRIAL_SECONDS / usable_cores()


@functools.cache
def _trial_seconds() -> float:
    from vidinterp._measure.cpu_trial import trial_seconds

    return trial_seconds()


def _bytes(contents: Contents, seconds: float, options: Options) -> int:
    codec = options.codec if options.codec in BITS_A_PIXEL else "h264"
    assert codec
    frames = contents.fps
    if codec in USUAL_CRF:
        frames = 30 * (contents.fps / 30) ** RATE_POWER
        frames *= 1 if options.crf is None else 2 ** ((USUAL_CRF[codec] - options.crf) / CRF_THAT_HALVES)
    sound = ARCHIVE_SOUND_BITS if options.tracks == "archive" else SOUND_BITS
    return round(seconds * (BITS_A_PIXEL[codec] * _output_pixels(contents, options) * frames + sound) / 8)


def free_bytes(out: Path) -> int:
    """On the disk where that folder is, or will be."""
    return shutil.disk_usage(next(each for each in (out.absolute(), *out.absolute().parents) if each.exists())).free


def check_room(out: Path, needed: int) -> str:
    """Refuses a disk that is clearly too small. For one that may be, it returns a warning."""
    free = free_bytes(out)
    shortage = f"the results need about {gigabytes(needed)}, and the disk of {out} has {gigabytes(free)} free"
    if free < CLEARLY * needed:
        raise VidinterpError(f"{shortage}; free some space, choose another folder, or do a part of the box first")
    return f"{shortage}; if it fills up, free some space and go on" if free < needed else ""


def gigabytes(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e8 else f"{max(1, round(count / 1e6)) if count else 0} MB"


def hours(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.0f} s"
    return f"{seconds / 3600:.1f} hours" if seconds >= 3600 else f"{seconds / 60:.0f} min"
