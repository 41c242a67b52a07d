"""A source as it is, for the page: thumbnails, single frames, and playback with sound."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, islice
from typing import Any

import av

from vidinterp._app.helpers import Tell
from vidinterp._app.tasks.encoding import QuickVideo, as_jpeg
from vidinterp._errors import VidinterpError
from vidinterp._library import records
from vidinterp._library.search import located
from vidinterp._media.opening.formats import SoundFormat
from vidinterp._media.opening.index import Place
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import FULL_RANGE, LIMITED_RANGE, Picture, layout_of, planes_of
from vidinterp._media.probing.bursts import MOST_PACKETS, pictures_of
from vidinterp._media.probing.survey import survey_first_picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import RUN_UP, Reading, decoded, read_frames
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.ticks import SECOND, from_ticks
from vidinterp._media.tracks.routes import Track
from vidinterp._media.tracks.sound import SoundConversion
from vidinterp._options import parse_options
from vidinterp._picture.layout import BT709, is_hd
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._planning.field_plan import plan_fields
from vidinterp._planning.picture_plan import plan_picture

THUMBNAIL_SIZE, SD_SIZE, HD_SIZE = "480x270", "854x480", "1280x720"
NO_PICTURE = "there is no picture at this place; try another"
MOST_DECODED = 60  # frames after a key frame, for a thumbnail
FRAGMENTED = {"movflags": "empty_moov+default_base_moof+frag_keyframe", "frag_duration": "250000", "flush_packets": "1"}
WITH_SOUND, WITHOUT_SOUND = 'video/mp4; codecs="avc1.42E020,mp4a.40.2"', 'video/mp4; codecs="avc1.42E020"'


class Viewer:
    """An open source, whose pictures it turns upright and gives square pixels."""

    def __init__(self, source: Source, size: str | None) -> None:
        found = survey_first_picture(source)
        is_large = is_hd(found.layout.width, found.layout.height)
        options = parse_options(size=size or (HD_SIZE if is_large else SD_SIZE), method="bicubic")
        picture, _, _ = plan_picture(found, source.input.notes.shape, options, choose_codec(options, None))
        self.source, self.size = source, (picture.scaling.output.width, picture.scaling.output.height)
        self._orientation, self._siting = picture.orientation, found.siting
        fields, _ = plan_fields(found, "off" if is_large and not found.flagged_orders else "frame")
        origin = origin_of(source, found.first_time)
        self._reading = Reading(origin, False, None, found.period, fields, found.first_time, (0, 0))

    def reading_from(self, seconds: float) -> Reading:
        return self._reading.cut_at(round(seconds * SECOND))

    def shown(self, picture: Picture) -> av.VideoFrame:
        """In 8-bit BT.709."""
        stored = layout_of(picture.frame, self._siting)
        frame = picture.frame.reformat(
            *self._orientation.size(*self.size),
            "yuv420p",
            src_colorspace="ITU709" if stored.matrix == BT709 else "ITU601",
            dst_colorspace="ITU709",
            src_color_range=FULL_RANGE if stored.full_range else LIMITED_RANGE,
            dst_color_range=LIMITED_RANGE,
            threads=1,
        )
        upright = av.VideoFrame(*self.size, "yuv420p")  # a new one, without the source's tags
        upright.colorspace, upright.color_range = BT709, LIMITED_RANGE
        for target, plane in zip(_planes(upright), _planes(frame), strict=True):
            target[:] = self._orientation.plane(plane)
        return upright

    def picture_near(self, seconds: float, length: float) -> Picture | None:
        """Without reading what comes before it, so that it is quick even before the source has an index."""
        source, time = self.source, self._reading.origin + round(seconds * SECOND)
        if source.seeks_by_byte and source.input.index.is_complete:
            as_stored = replace(self._reading, origin=0, cuts_start=True)
            return _at(decoded(source, as_stored, ReadLog(), seek_to=time + RUN_UP), time)
        share = min(seconds / length, 1) if length else 0
        if not source.seek(Place(int(share * source.input.size), None, from_ticks(time, source.video.time_base))):
            return None
        video, packets = source.video.index, islice(source.packets(), MOST_PACKETS)
        from_key_frame = dropwhile(lambda each: not (each.is_keyframe and each.stream_index == video), packets)
        pictures = pictures_of(source, from_key_frame)
        return next(pictures, None) if source.seeks_by_byte else _at(islice(pictures, MOST_DECODED), time)

    def first_picture(self) -> Picture:
        if not (picture := next(read_frames(self.source, self._reading), None)):
            raise VidinterpError(NO_PICTURE)
        return picture


def _planes(frame: av.VideoFrame) -> list[Any]:
    return planes_of(frame, layout_of(frame, (True, True)))


def _at(pictures: Iterator[Picture], time: int) -> Picture | None:
    """The one that is shown at that file time, or else the last."""
    picture = None
    for picture in pictures:
        if picture.pts is None or picture.pts + picture.duration > time:
            break
    return picture


@contextlib.contextmanager
def viewing(source: records.Source, size: str | None = None, *, with_sound: bool = False) -> Iterator[Viewer]:
    with Source.open(located(source).input, quick=not with_sound) as opened:
        yield Viewer(opened, size)


def thumbnail(_: Tell, source: records.Source, seconds: float, length: float) -> bytes:
    with viewing(source, THUMBNAIL_SIZE) as viewer:
        return as_jpeg(viewer.shown(viewer.picture_near(seconds, length) or viewer.first_picture()), quantiser=5)


def frame(_: Tell, source: records.Source, seconds: float, length: float, *, is_exact: bool) -> bytes:
    """An exact one is the first frame of a cut at that time."""
    with viewing(source) as viewer:
        exact = next(read_frames(viewer.source, viewer.reading_from(seconds)), None) if is_exact else None
        if not (picture := exact or viewer.picture_near(seconds, length)):
            raise VidinterpError(NO_PICTURE)
        return as_jpeg(viewer.shown(picture), quantiser=3)


class _Unsent(io.RawIOBase):
    """What the muxer has written since it was last taken."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(self._parts[-1])

    def take(self) -> bytes:
        data, self._parts = b"".join(self._parts), []
        return data


def stream(tell: Tell, source: records.Source, seconds: float) -> None:
    """Tells the media type, and then the bytes of a fragmented MP4 that runs from that time to the end."""
    unsent = _Unsent()
    with (
        viewing(source, with_sound=True) as viewer,
        av.open(unsent, "w", "mp4", container_options=FRAGMENTED) as output,
    ):
        video, reading = QuickVideo(output, viewer.size, crf=22), viewer.reading_from(seconds)
        heard = next((each for each in viewer.source.sounds if each.codec_context), None)
        sound = None
        if heard:
            track = Track(heard.index, "sound", "convert", encoder="aac", sound=SoundFormat(48_000, 2))
            sound = SoundConversion(heard, output, track, None, ReadLog())

        def carry(packet: av.Packet[Any]) -> None:
            if sound and heard and packet.stream_index == heard.index:
                output.mux(list(sound.carry(packet)))

        tell(WITH_SOUND if sound else WITHOUT_SOUND)
        for picture in read_frames(viewer.source, reading, on_track=carry):
            video.write(viewer.shown(picture), picture.time, picture.duration)
            if data := unsent.take():
                tell(data)
        video.finish()
        output.mux(list(sound.flush()) if sound else [])
    tell(unsent.take())
