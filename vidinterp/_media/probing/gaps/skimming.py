"""Look at a video once or twice a second, and at every frame only where what it shows changes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise, takewhile
from typing import Any, NamedTuple

import av

from vidinterp._kernels.canvas import Array
from vidinterp._media.picture import Picture, in_8_bits, layout_of, planes_of
from vidinterp._media.probing.gaps.screens import Screen, is_same_texture, screen_of, texture_of
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.decode import decode
from vidinterp._media.ticks import SECOND, to_ticks
from vidinterp._progress import checkpoint

STEP = SECOND * 3 // 10  # between two looks at a long GOP
# Between two looks where key frames are close: no gap is shorter than the first, and no moment than the second.
REACH_IN_PICTURE, REACH_IN_GAP = SECOND * 17 // 20, SECOND * 5 // 12
KEY_FRAMES_SUFFICE = SECOND * 5 // 8  # if they are this close, as on a DVD
MOST_BYTES = 64 << 20  # of a group; a stream may have no key frames at all


class Look(NamedTuple):
    time: int
    screen: Screen
    contrast: float


class _Group(NamedTuple):
    """Packets from a key frame on, which decode without the others."""

    time: int
    packets: list[av.Packet[Any]]


def skim(packets: Iterable[av.Packet[Any]], rough: av.VideoStream, exact: av.VideoStream) -> Iterator[Look]:
    """In order of time. The streams are two openings of the packets' own, and have not decoded yet."""
    _hurry(rough, {"skip_frame": "noref"})
    _hurry(exact, {})
    second_eye = _Eye(exact, 0)
    for this, after in pairwise(chain(_glances(_groups(packets), _Eye(rough, STEP)), [None])):
        assert this
        group, following, looks = this
        screens = {look.screen for look in (*looks, *(after[2][:1] if after else ()))}
        # The last frames have no later look to show that they differ.
        if len(screens) > 1 or (not after and screens != {Screen.PICTURE}):
            looks = second_eye.looks([*group.packets, *_leading(following)])
        yield from (
            look for look in looks if group.time <= look.time and not (following and look.time >= following.time)
        )


def _hurry(video: av.VideoStream, options: dict[str, str]) -> None:
    """Blocks' edges do not matter here, nor a frame that threads lose at damage. Intra codecs have threads already."""
    decoder = video.codec_context
    if not (decoder.codec.intra_only or decoder.name == "ffv1"):
        decoder.thread_type, decoder.thread_count = "AUTO", 0
        decoder.options = decoder.options | options | {"skip_loop_filter": "all"}


def _glances(groups: Iterable[_Group], eye: _Eye) -> Iterator[tuple[_Group, _Group | None, list[Look]]]:
    """Each group, the one that follows, and a first look at it. Groups that need no look join the one before."""
    held, looks, reach = None, list[Look](), 0
    for group, following in pairwise(chain(groups, [None])):
        assert group
        if held and following and following.time - held.time <= reach:
            held.packets.extend(group.packets)
            continue
        if held:
            yield held, group, looks
        is_short = following and following.time - group.time <= KEY_FRAMES_SUFFICE
        held, looks = group, (eye.looks(group.packets[:1]) if is_short else []) or eye.looks(group.packets)
        reach = REACH_IN_PICTURE if [look.screen for look in looks] == [Screen.PICTURE] else REACH_IN_GAP
    if held:
        yield held, None, looks


def _time_of(packet: av.Packet[Any]) -> int | None:
    stamp = packet.dts if packet.pts is None else packet.pts
    return None if stamp is None else to_ticks(stamp, packet.time_base)


def _groups(packets: Iterable[av.Packet[Any]]) -> Iterator[_Group]:
    group, size = None, 0
    for packet in packets:
        time = _time_of(packet) if packet.is_keyframe or size > MOST_BYTES or not group else None
        if time is not None and (not group or time > group.time):
            if group:
                yield group
            group, size = _Group(time, []), 0
        if group and size <= 2 * MOST_BYTES:
            group.packets.append(packet)
            size += packet.size
    if group:
        yield group


def _leading(group: _Group | None) -> list[av.Packet[Any]]:
    """Its key frame, and the frames of an open GOP that are stored after that and shown before it."""
    if not group:
        return []
    key, *others = group.packets
    return [key, *takewhile(lambda packet: (_time_of(packet) or group.time) < group.time, others)]


class _Eye:
    def __init__(self, video: av.VideoStream, step: int) -> None:
        self._video, self._step = video, step
        self._texture: Array | None = None  # of the last frame, if that looked like snow
        self._time: int | None = None  # of that frame, which the next group may begin with

    def looks(self, packets: list[av.Packet[Any]]) -> list[Look]:
        looks: list[Look] = []
        for picture in decode(self._video, packets, ReadLog()):
            checkpoint()
            if picture.pts is not None and (not looks or picture.pts >= looks[-1].time + self._step):
                looks.append(Look(picture.pts, *self._screen_of(picture)))
        self._video.codec_context.flush_buffers()
        return looks

    def _screen_of(self, picture: Picture) -> tuple[Screen, float]:
        layout = layout_of(picture.frame, (True, True))
        planes = [in_8_bits(plane, layout.depth) for plane in planes_of(picture.frame, layout)]
        screen, contrast = screen_of(planes)
        before, self._texture = self._texture, texture_of(planes[0]) if screen == Screen.SNOW else None
        is_new, self._time = picture.pts != self._time, picture.pts
        if is_new and before is not None and self._texture is not None and is_same_texture(before, self._texture):
            return Screen.PICTURE, contrast
        return screen, contrast
