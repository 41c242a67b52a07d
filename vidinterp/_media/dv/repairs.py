"""Decide how the frames of a DV capture are mended.

FFmpeg reads raw DV by the size of the frame before, so one short frame puts all the rest out of step. It also
believes every frame's flags: one garbled frame can add a sound track, or change the shape.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.dv.frames import NTSC, PAL, Frame, SoundFlags, Standard, frames_in
from vidinterp._media.opening.extents import Extent, ExtentReader, part_of
from vidinterp._media.opening.input import DvRepairs, FrameRepair, Input
from vidinterp._progress import phase

RAW_DV = ".dv", ".dif"
NEIGHBOURS = 15  # frames on either side, against which a flag is judged
# A run of so few frames is stray if it is outnumbered at all: anywhere, and between frames that agree.
LONE, ENCLOSED = 2, 5
OUTNUMBERED = 4  # a longer one, if it is outnumbered so many times
SHORTEST_RECORDING = 25  # frames; fewer of the other standard are a deck's errors


class _Slot(NamedTuple):
    """One frame's time on the mended tape."""

    frame: Frame
    is_held: bool = False  # `frame` is shown again, in place of one that is lost
    borders_loss: bool = False  # what came before the first frame or after the last is left out
    other_standard: int = 0  # the frames of a recording that is left out beside it


def dv_repairs(given: Input, *, is_raw: bool) -> DvRepairs | None:
    """None if nothing needs mending. Inside AVI or QuickTime no frame can move, so only flags are mended."""
    if given.dv_repairs:
        return given.dv_repairs
    frames = _scan(given)
    counts = Counter(frame.standard for frame in frames if frame.standard)
    if not counts or 2 * sum(frame.is_professional for frame in frames) > len(frames):
        return None
    standard = counts.most_common(1)[0][0]
    if given.wants_other_standard:
        standard = _other(standard)
        if not is_raw or counts[standard] < SHORTEST_RECORDING:
            raise VidinterpError(f"{given.name} has no recording in {standard.name}; leave out --title")
    if is_raw:
        slots = _slots(frames, standard)
        positions = [number * standard.frame_size for number in range(len(slots))]
        extents = _extents(given, slots, standard)
    else:
        slots = [_Slot(frame) for frame in frames if frame.standard == standard]
        positions = [slot.frame.start for slot in slots]
        extents = given.extents
    repairs = tuple(_repairs(slots, positions))
    if not repairs and extents == given.extents:
        return None
    placed = list(zip(positions, slots, strict=True))
    losses = {each.position for each in repairs if each.is_muted} | {at for at, slot in placed if slot.borders_loss}
    left_out = [(at, slot.other_standard * _other(standard).period) for at, slot in placed if slot.other_standard]
    if given.wants_other_standard:  # the user has chosen
        left_out = []
    return DvRepairs(extents, standard.frame_size, repairs, tuple(sorted(losses)), tuple(left_out))


def _other(standard: Standard) -> Standard:
    return NTSC if standard == PAL else PAL


def _scan(given: Input) -> list[Frame]:
    frames = []
    with ExtentReader(given.extents) as file, phase("indexing") as indexing:
        for frame in frames_in(file):
            indexing.reached(frame.start, file.size)
            frames.append(frame)
    return frames


def _slots(frames: list[Frame], standard: Standard) -> list[_Slot]:
    """The picture before a lost frame stays for its time, so that what follows keeps its place on the tape."""
    slots: list[_Slot] = []
    lost = frames[0].start // standard.frame_size  # frames since the last slot
    left_out = 0
    for is_own, group in groupby(frames, key=lambda frame: frame.standard == standard):
        run = list(group)
        if not is_own:
            if sum(frame.standard is not None for frame in run) >= SHORTEST_RECORDING:
                left_out += len(run)
            else:
                lost += sum(max(1, round(frame.span / (frame.standard or standard).frame_size)) for frame in run)
            continue
        for frame in run:
            is_first = not slots
            if not is_first:
                slots += [_Slot(slots[-1].frame, is_held=True)] * lost
            slots.append(_Slot(frame, borders_loss=is_first and lost > 0, other_standard=left_out))
            lost, left_out = round(frame.span / standard.frame_size) - 1, 0
    last = slots[-1]
    slots[-1] = last._replace(borders_loss=last.borders_loss or lost > 0, other_standard=last.other_standard + left_out)
    return slots


def _extents(given: Input, slots: list[_Slot], standard: Standard) -> tuple[Extent, ...]:
    runs: list[list[int]] = []  # start and end
    for slot in slots:
        if runs and runs[-1][1] == slot.frame.start:
            runs[-1][1] += standard.frame_size
        else:
            runs.append([slot.frame.start, slot.frame.start + standard.frame_size])
    stored = given.extents
    return tuple(part for start, end in runs for part in part_of(stored, start, end - start))


def _repairs(slots: list[_Slot], positions: list[int]) -> Iterator[FrameRepair]:
    frames = [slot.frame for slot in slots]
    muted = _stray_sound([frame.sound for frame in frames])
    muted |= {number for number, slot in enumerate(slots) if slot.is_held}
    misflagged = {number for number, frame in enumerate(frames) if not frame.is_flagged_rightly}
    if 2 * len(misflagged) > len(frames):  # then it is the camera's habit, and FFmpeg allows for those
        misflagged = set()
    faulty = muted | misflagged | _strays([frame.shape for frame in frames])
    models = [number for number in range(len(slots)) if number not in faulty]
    for number in sorted(faulty) if models else ():
        model = models[max(0, bisect_left(models, number) - 1)]
        yield FrameRepair(positions[number], positions[model], number in muted)


def _stray_sound(flags: list[SoundFlags | None]) -> set[int]:
    """A tape may begin or end without sound, however short that stretch or the rest is."""
    heard = [number for number, flag in enumerate(flags) if flag is not None]
    if len(heard) < 2:
        return _strays(flags)
    first, last = heard[0], heard[-1]
    if len(heard) <= ENCLOSED and first > 0 and last < len(flags) - 1:  # garbled frames on a silent tape
        return _strays(flags)
    return {first + number for number in _strays(flags[first : last + 1])}


def _strays(flags: Sequence[Hashable]) -> set[int]:
    """The numbers of the frames whose flag is far outnumbered by another around them."""
    strays, start = set[int](), 0
    for flag, run in groupby(flags):
        end = start + sum(1 for _ in run)
        around = Counter(flags[max(0, start - NEIGHBOURS) : end + NEIGHBOURS])
        own, most = around[flag], max(around.values())
        is_enclosed = start > 0 and end < len(flags) and flags[start - 1] == flags[end]
        if own * OUTNUMBERED <= most or (end - start <= (ENCLOSED if is_enclosed else LONE) and own < most):
            strays.update(range(start, end))
        start = end
    return strays
