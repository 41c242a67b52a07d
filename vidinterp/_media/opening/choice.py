"""Which programme is meant, and which of its streams is the video."""

from __future__ import annotations

import math

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from vidinterp._errors import NotVideoError, VidinterpError
from vidinterp._media.opening.listing import Programme


class UnlistedProgrammeError(VidinterpError):
    pass


def declared_size(video: av.VideoStream) -> tuple[int, int]:
    return video.codec_context.width, video.codec_context.height


def is_cover(stream: Stream) -> bool:
    return bool(stream.disposition & Disposition.attached_pic)


def with_pictures(container: InputContainer, programmes: list[Programme]) -> list[Programme]:
    """A recording of one channel may still list the others, with nothing in them."""
    videos = [each for each in container.streams.video if each.codec_context]
    shown = {each.index for each in videos if all(declared_size(each))} or {each.index for each in videos}
    return [each for each in programmes if shown.intersection(each.streams)]


def choose_programme(
    container: InputContainer, programmes: list[Programme], number: int | None, name: str
) -> Programme | None:
    offered = with_pictures(container, programmes)
    chosen = next((each for each in offered if number in (None, each.number)), None)
    if number is not None and not chosen:
        numbers = ", ".join(str(each.number) for each in offered)
        remedy = f"choose from {numbers}" if offered else "leave out --program"
        raise UnlistedProgrammeError(f"{name} has no programme {number} with video; {remedy}")
    return chosen


def streams_of(container: InputContainer, chosen: Programme | None, others: list[Programme]) -> list[Stream]:
    """A stream that no programme lists any more may have been this one's."""
    theirs = {index for each in others for index in each.streams}.difference(chosen.streams) if chosen else set()
    return [each for each in container.streams if each.index not in theirs]


def main_video(streams: list[Stream], listed: list[int], name: str) -> av.VideoStream:
    moving = [each for each in streams if isinstance(each, av.VideoStream) and not is_cover(each)]
    if not moving:
        holds = "sound only" if any(each.type == "audio" for each in streams) else "no video"
        raise NotVideoError(f"{name} holds {holds}; give a video file")
    if not (decodable := [stream for stream in moving if stream.codec_context]):
        raise VidinterpError(f"there is no decoder for the video in {name}; convert it to another codec")
    return max(decodable, key=lambda each: (each.frames != 1, each.index in listed, math.prod(declared_size(each))))
