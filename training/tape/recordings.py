"""Whole recordings' sampled frames, from tape or not, beside what is true of their path."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from training.coding import as_frame, planes_in
from training.material import save_examples
from training.restore import spoil as digital
from training.restore.shots import Library, Random
from training.restore.spoil import STEPS, Planes
from training.tape import capture, responses
from training.tape.responses import FLAT, Response, along_lines
from training.tape.signal_path import HIGHEST_PEAK, log_uniform
from training.tape.spoil import Faults, record, weave
from vidinterp._media.repairs.samples import Sample
from vidinterp._media.repairs.traits import signal_traits

SHAPE = 240, 320
TAPE_SHARE, PLAIN_SHARE = 0.6, 0.1
RECORDINGS_PER_FILE = 200
VARIANTS = 2  # of each tape, through one more sharpness control; they cost far less than a new recording


class Recording(NamedTuple):
    samples: list[Sample]
    is_tape: bool
    response: Response
    chroma_offset: tuple[float, float]


def write_examples(path: Path, library: Library, seed: list[int]) -> None:
    rng, rows = np.random.default_rng(seed), []
    for _ in range(RECORDINGS_PER_FILE):
        made = recording(library, rng)
        variants = [_refiltered(made, rng) for _ in range(VARIANTS * (made.is_tape and not library.held_back))]
        rows += [(signal_traits(each.samples), each.is_tape, each.response) for each in (made, *variants)]
    columns = [("traits", np.float32, len(rows[0][0])), ("is_tape", bool), ("response", np.complex64, len(FLAT))]
    save_examples(path, np.array(rows, columns))


def _refiltered(made: Recording, rng: Random) -> Recording:
    response = responses.peaking(rng.uniform(0.08, 0.35), rng.uniform(0.1, 1), rng)
    if rng.random() < 0.4 or np.abs(made.response * response).max() > HIGHEST_PEAK:
        response = responses.low_pass(rng.uniform(0.12, 0.4), rng)
    response = response * responses.delay(-responses.delay_of(made.response * response))
    samples = [each._replace(luma=np.rint(along_lines(each.luma, response).clip(0, 255))) for each in made.samples]
    return made._replace(samples=samples, response=made.response * response)


def recording(library: Library, rng: Random) -> Recording:
    scenes = np.concatenate([library.glimpse(rng, SHAPE) for _ in range(rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1]))])
    pictures = [np.ascontiguousarray(scenes[..., index]) for index in range(3)]
    if rng.random() < 0.3:  # a soft lens, a shallow focus, or a picture that was enlarged
        blur = log_uniform(rng, 0.4, 1.8)
        pictures = [np.stack([cv2.GaussianBlur(each, (0, 0), blur) for each in planes]) for planes in pictures]
    pictures[0] = digital.against_twitter(pictures[0], rng.triangular(-0.08, 0.05, 0.22))
    fields, is_tape = rng.random() < 0.55, rng.random() < TAPE_SHARE
    if is_tape:
        offset = rng.triangular(-1.5, 1.5, 8.5), rng.triangular(-5, 1, 9)
        faults = Faults(offset, log_uniform(rng, 0.05, 1) * (rng.random() < 0.55), 0.005 * (rng.random() < 0.15))
        if rng.random() < PLAIN_SHARE:
            offset, (planes, response) = (0, 0), _digital(pictures, "tape", rng, fields=fields)
        else:
            captured = record(pictures, faults, rng, fields=fields, held_back=library.held_back)
            planes, response, is_tape = captured.planes, captured.response, not captured.is_digital
    else:
        kind = str(rng.choice(["digital", "grain"], p=[0.75, 0.25]))
        pictures = _as_a_phone_films(pictures, rng) if rng.random() < 0.55 else pictures
        offset, (planes, response) = (0, 0), _digital(pictures, kind, rng, fields=fields)
    frames = list(zip(*planes, strict=True))[:: 1 if fields else 2]
    return Recording([Sample.of(list(frame)) for frame in frames], is_tape, response, offset)


def _as_a_phone_films(pictures: Planes, rng: Random) -> Planes:
    """With smoothed colour, and often denoised and sharpened. Unlike a tape, it treats both directions alike."""

    def blurred(planes: np.ndarray, deviation: float) -> np.ndarray:
        return np.stack([cv2.GaussianBlur(each, (0, 0), deviation) for each in planes])

    luma, colour_blur = pictures[0], log_uniform(rng, 0.7, 3.5)
    if rng.random() < 0.5:
        levels = rng.uniform(3, 15)
        luma = np.stack([cv2.bilateralFilter(each, 5, levels, 2) for each in luma])
    if rng.random() < 0.5:
        luma = luma + np.float32(rng.uniform(0.2, 1.2)) * (luma - blurred(luma, rng.uniform(0.6, 2)))
    misplaced = tuple(rng.integers(-1, 2, 2))
    return [luma, *(np.roll(blurred(each, colour_blur), misplaced, (1, 2)) for each in pictures[1:])]


def _digital(pictures: Planes, kind: str, rng: Random, *, fields: bool) -> tuple[Planes, Response]:
    """Video that never was analogue, perhaps with grain; or a tape that is only soft and noisy."""
    response = FLAT
    if kind == "tape":
        response = responses.gaussian(rng.uniform(0.08, 0.3))
        pictures = [
            pictures[0],
            *(along_lines(each, responses.gaussian(rng.uniform(0.025, 0.1))) for each in pictures[1:]),
        ]
    elif rng.random() < 0.3:  # a camera's or an encoder's mild filter
        response = responses.low_pass(rng.uniform(0.33, 0.6), rng) * responses.peaking(0.3, rng.uniform(0, 0.5), rng)
    layout = str(rng.choice(["yuv420p", "yuv422p"], p=[0.9, 0.1]))
    planes = [
        along_lines(pictures[0], response),
        *(digital.resampled(each, STEPS[layout], "cubic", -0.5) for each in pictures[1:]),
    ]
    planes = [each + noise for each, noise in zip(planes, digital.noise_for(planes, kind, rng), strict=True)]
    if fields:
        planes = [
            weave(np.stack([picture[index % 2 :: 2] for index, picture in enumerate(each)]), 0) for each in planes
        ]
    frames = [as_frame(each, layout) for each in zip(*planes, strict=True)]
    if not fields and rng.random() < 0.4:
        frames = capture.as_delivered(frames, rng)
    elif rng.random() < (0.4 if kind == "tape" else 0.8):
        frames = digital.compressed(frames, rng, fields=fields)
    return [np.stack(each) for each in zip(*map(planes_in, frames), strict=True)], response
