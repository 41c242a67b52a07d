"""Halve a shot, and send it down an analogue path and through a capture."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from training.coding import as_frame, planes_in
from training.restore import spoil as digital
from training.restore.shots import Random, Shot
from training.restore.spoil import STEPS, Planes, Spoiled
from training.tape import capture, responses
from training.tape.responses import FLAT, FREQUENCIES, Response, along_lines
from training.tape.signal_path import Recorder, Signal, add_dropouts, add_jitter, log_uniform

PLAIN_SHARE = 0.35  # of the shots are only soft and noisy, or clean; a source may be taken for tape wrongly
DIGITAL_CAMERA_SHARES = {True: 0.07, False: 0.14}  # of fields and of frames: DV, and old phones' and web video
EQUALISER_DAMPING = 0.1  # keeps its gain to about 2


class Faults(NamedTuple):
    chroma_offset: tuple[float, float]  # down and to the right, in pixels
    jitter: float  # pixels
    dropouts: float  # on each line, on average


class Captured(NamedTuple):
    planes: Planes  # as decoded, with any fields still woven
    layout: str
    parity: int
    response: Response  # luma's
    is_digital: bool  # from a camera with no analogue stage


def ideal_equaliser(response: Response) -> Response:
    """Undoes the response where something is left of the picture, and leaves the rest alone."""
    return (response.conj() + EQUALISER_DAMPING) / (np.abs(response) ** 2 + EQUALISER_DAMPING)


def record(pictures: Planes, faults: Faults, rng: Random, *, fields: bool, held_back: bool = False) -> Captured:
    """`pictures` are SD in 4:4:4. With `fields` each becomes a field, and otherwise a frame in the end."""
    is_digital = rng.random() < DIGITAL_CAMERA_SHARES[fields]
    parity, is_film = int(rng.integers(2)), not fields and (is_digital or rng.random() < 0.3)
    stack = np.stack(pictures).repeat(2 if is_film else 1, axis=1)
    lines = np.stack([stack[:, index, (parity + index) % 2 :: 2] for index in range(stack.shape[1])], axis=1)
    signal = (
        _digital_camera(lines, rng) if is_digital else Recorder(rng, held_back=held_back)(lines[0], lines[1:] - 128)
    )
    if faults.jitter and not is_digital:
        add_jitter(signal, faults.jitter, rng)
    add_dropouts(signal, faults.dropouts, 60, rng)
    layout = str(rng.choice(list(STEPS), p=[0.4, 0, 0.6] if is_digital and fields else [0.3, 0.55, 0.15]))
    down, across = faults.chroma_offset
    chroma = _moved_in_fields(signal.chroma + 128, (down - signal.chroma_drop) / 2, across)
    woven = [weave(each, parity) for each in (signal.luma, *chroma)]
    woven[1:] = [_subsampled(each, STEPS[layout], by_field=rng.random() < 0.7) for each in woven[1:]]
    frames = [as_frame(planes, layout) for planes in zip(*woven, strict=True)]
    if layout == "yuv411p" or (is_digital and fields) or (layout == "yuv420p" and rng.random() < 0.2):
        frames = capture.through_dv(frames)
    elif fields and rng.random() < (0.7 if layout == "yuv420p" else 0.15):
        frames = digital.compressed(frames, rng, fields=True)
    if not fields:
        if not is_film:
            name = rng.choice(list(capture.DEINTERLACERS), p=list(capture.DEINTERLACERS.values()))
            frames = capture.deinterlaced(frames, parity, str(name))
        frames = capture.as_delivered(frames, rng)
    planes = [np.stack(each) for each in zip(*map(planes_in, frames), strict=True)]
    return Captured(planes, frames[0].format.name, parity, signal.response, is_digital)


def spoil(shot: Shot, rng: Random, *, fields: bool, held_back: bool = False) -> Spoiled:
    """As the network will be given it: after the repairs, with what those typically leave."""
    if rng.random() < PLAIN_SHARE:
        spoiled = digital.spoil(shot, rng, fields=fields, kinds=(0.25, 0.1, 0.65))
        return _equalised(spoiled, ideal_equaliser(np.exp(-2 * (np.pi * spoiled.blur * FREQUENCIES) ** 2)), rng)
    truth = digital.in_420(shot)
    scaler, lobe = digital.any_scaler(rng)
    luma = digital.resampled(truth[0], (2, 2), scaler, lobe)
    pictures = [digital.against_twitter(luma, rng.triangular(-0.08, 0.08, 0.22)), *truth[1:]]
    error = rng.choice([0.4, 0.8, 1.6], p=[0.45, 0.4, 0.15])
    faults = Faults(
        (rng.normal(0, 0.8 * error), rng.normal(0, 1.1 * error)),
        log_uniform(rng, 0.05, 0.7) * (rng.random() < 0.55),
        log_uniform(rng, 0.001, 0.008) * (rng.random() < 0.15),
    )
    captured = record(pictures, faults, rng, fields=fields, held_back=held_back)
    planes = captured.planes
    if fields:
        frames = [as_frame(each, captured.layout) for each in zip(*planes, strict=True)]
        planes = [
            np.stack(each) for each in zip(*map(planes_in, capture.deinterlaced(frames, captured.parity)), strict=True)
        ]
    noiseless = along_lines(pictures[0], captured.response)
    spoiled = Spoiled(truth, planes, noiseless, STEPS[captured.layout], captured.parity)
    return _equalised(spoiled, ideal_equaliser(captured.response), rng)


def _equalised(spoiled: Spoiled, ideal: Response, rng: Random) -> Spoiled:
    """By an equaliser that is too timid and a little wrong, as one from a blind measurement is."""
    boldness = rng.triangular(0.2, 0.75, 1.05) * (rng.random() < 0.93)
    knots = np.array([0, 0.04, 0.1, 0.18, 0.3, 0.5])
    errors = (rng.normal(0, 0.8, 6) + 0.6j * rng.normal(size=6)) * [0, 0.04, 0.08, 0.1, 0.1, 0]
    equaliser = (FLAT + boldness * (ideal - 1)) * np.exp(np.interp(FREQUENCIES, knots, errors))
    luma = along_lines(spoiled.planes[0], equaliser).clip(0, 255)
    return spoiled._replace(planes=[luma, *spoiled.planes[1:]], noiseless=along_lines(spoiled.noiseless, equaliser))


def _digital_camera(lines: np.ndarray, rng: Random) -> Signal:
    """No analogue stage, but a small sensor's noise and a sharpness control."""
    response = responses.low_pass(rng.uniform(0.2, 0.5), rng) * responses.peaking(0.25, rng.uniform(0, 1), rng)
    level = log_uniform(rng, 0.3, 5)
    noise = rng.standard_normal(lines.shape, np.float32) * np.float32(level)
    blotches = along_lines(noise[1:], responses.gaussian(0.08)) * np.float32(rng.uniform(1, 2.5))
    return Signal(along_lines(lines[0] + noise[0], response), lines[1:] - 128 + blotches, response)


def weave(fields: np.ndarray, parity: int) -> np.ndarray:
    frames = np.empty((len(fields) // 2, 2 * fields.shape[1], fields.shape[2]), np.float32)
    frames[:, parity::2], frames[:, 1 - parity :: 2] = fields[::2], fields[1::2]
    return frames


def _moved_in_fields(chroma: np.ndarray, down: float, across: float) -> np.ndarray:
    move, size = np.float32([[1, 0, across], [0, 1, down]]), chroma.shape[:1:-1]
    fields = chroma.reshape(-1, *chroma.shape[2:]).astype(np.float32)
    moved = [cv2.warpAffine(each, move, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT) for each in fields]
    return np.stack(moved).reshape(chroma.shape)


def _subsampled(frames: np.ndarray, steps: tuple[int, int], *, by_field: bool) -> np.ndarray:
    """Some programs halve the rows of chroma without parting the fields."""
    frames = digital.resampled(frames, (1, steps[1]), "cubic", -0.5)
    if steps[0] == 1:
        return frames
    if not by_field:
        return (frames[:, ::2] + frames[:, 1::2]) / 2
    halved = np.empty_like(frames[:, ::2])
    halved[:, ::2] = 0.75 * frames[:, ::4] + 0.25 * frames[:, 2::4]
    halved[:, 1::2] = 0.25 * frames[:, 1::4] + 0.75 * frames[:, 3::4]
    return halved
