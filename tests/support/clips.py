"""Make small video files with real codecs, and read back what a player would find in them."""

import hashlib
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import av
import numpy as np

from tests.support.pictures import scene
from vidinterp._media.graph import through
from vidinterp._media.opening.choice import is_cover
from vidinterp._media.opening.source import file_url, open_container

NTSC = Fraction(30_000, 1001)
BITS = 12
FINE = {"libx264": {"crf": "8", "preset": "ultrafast"}, "mpeg2video": {"qmax": "2"}, "mpeg4": {"qmax": "2"}}


def numbered(count, size=(96, 64), first=0):
    """Lumas whose top half spells the frame's number in bits, over a moving scene."""
    width, height = size
    background = scene(height, width)
    for number in range(first, first + count):
        luma = np.roll(background, 2 * number, axis=1)
        luma[: height // 2] = 40 + 170 * (number >> np.arange(width) * BITS // width & 1)
        yield luma


def number_in(luma):
    places = ((np.arange(BITS) + 0.5) * luma.shape[1] / BITS).astype(int)
    return int((luma[len(luma) // 4, places] > (125 if luma.dtype == np.uint8 else 500)) @ (1 << np.arange(BITS)))


def yuv_frame(planes, pixel_format="yuv420p"):
    """From a luma plane alone, or from all the planes."""
    planes = [planes] if isinstance(planes, np.ndarray) else planes
    frame, dtype = av.VideoFrame(*planes[0].shape[::-1], pixel_format), planes[0].dtype
    for index, plane in enumerate(frame.planes):
        view = np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width]
        view[:] = planes[index] if index < len(planes) else 1 << frame.format.components[0].bits - 1
    return frame


def planes_in(frame):
    dtype = np.uint8 if frame.format.components[0].bits == 8 else np.uint16
    return [np.frombuffer(each, dtype).reshape(each.height, -1)[:, : each.width].copy() for each in frame.planes]


@dataclass
class Sound:
    """Silence, with a beep at each of `beeps` seconds after its start."""

    codec: str = "aac"
    start: float = 0
    beeps: tuple = (0.5,)
    rate: int = 48_000
    layout: str = "stereo"
    language: str = ""
    bit_rate: int = 0
    clock_error: float = 0

    def frames(self, seconds):
        channels = av.AudioLayout(self.layout).nb_channels
        for done in range(0, round(seconds * self.rate), 4096):
            time = np.arange(done, min(done + 4096, round(seconds * self.rate))) / self.rate
            loud = np.any([(time >= beep) & (time < beep + 0.1) for beep in self.beeps], axis=0)
            samples = np.tile(0.5 * loud * np.sin(2 * np.pi * 700 * time), (channels, 1)).astype(np.float32)
            frame = av.AudioFrame.from_ndarray(samples, "fltp", self.layout)
            frame.sample_rate, frame.time_base = self.rate, Fraction(1, self.rate)
            frame.pts = done + round(self.start * self.rate)
            yield frame


def write(
    path,
    frames,
    codec="libx264",
    rate=25,
    *,
    times=None,
    sounds=(),
    fields=None,
    options=None,
    extra=None,
    muxer=None,
    muxing=None,
    **settings,
):
    """`settings` go to the encoder's context. `extra(output, video)` adds streams, and returns their packets."""
    frames = [each if isinstance(each, av.VideoFrame) else yuv_frame(each) for each in frames]
    base = 1 / Fraction(rate) if times is None or codec == "mpeg2video" else Fraction(1, 60_000)
    with av.open(file_url(path), "w", muxer, container_options=muxing or {}) as output:
        video = output.add_stream(codec, Fraction(rate), FINE.get(codec, {}) | (options or {}), time_base=base)
        encoder = video.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = frames[0].width, frames[0].height, frames[0].format.name
        encoder.thread_count = 1
        for name, value in settings.items():
            setattr(encoder, name, value)
        if fields:
            encoder.options["flags"] = "+ildct+ilme"
        tracks = [output.add_stream(each.codec, each.rate, layout=each.layout) for each in sounds]
        for track, sound in zip(tracks, sounds, strict=True):
            track.codec_context.bit_rate = sound.bit_rate or 96_000
            track.metadata["language"] = sound.language or "und"
        packets = list(extra(output, video) or []) if extra else []
        output.start_encoding()
        for index, frame in enumerate(frames):
            frame = through(frame, [("setfield", {"mode": fields})])[0] if fields else frame
            frame.pts, frame.time_base = index if times is None else round(times[index] / base), base
            packets += video.encode(frame)
        packets += video.encode(None)
        seconds = len(frames) / rate if times is None else times[-1] - times[0] + 1 / rate
        for track, sound in zip(tracks, sounds, strict=True):
            for packet in (each for frame in [*sound.frames(float(seconds)), None] for each in track.encode(frame)):
                packet.pts = packet.dts = round(packet.pts * (1 + sound.clock_error))
                packets.append(packet)
        output.mux(sorted(packets, key=lambda packet: packet.dts * float(packet.time_base)))
    return path


def packet_for(stream, data, start, seconds):
    packet = av.Packet(data)
    packet.stream, packet.time_base = stream, Fraction(1, 1000)
    packet.pts = packet.dts = round(1000 * start)
    packet.duration, packet.is_keyframe = round(1000 * seconds), True
    return packet


@dataclass
class Played:
    frames: list = field(default_factory=list)
    sounds: dict = field(default_factory=dict)  # decoded frames, by stream
    lines: list = field(default_factory=list)  # subtitles: start, length, bytes
    codecs: list = field(default_factory=list)

    @property
    def times(self):
        return np.array([frame.time for frame in self.frames])

    @property
    def lumas(self):
        return [planes_in(frame)[0] for frame in self.frames]

    @property
    def numbers(self):
        return list(map(number_in, self.lumas))

    @property
    def size(self):
        return self.frames[0].width, self.frames[0].height

    def beeps(self, track=0):
        """When each beep begins, in seconds after the first frame."""
        starts, last = [], -np.inf
        for frame in list(self.sounds.values())[track]:
            samples = frame.to_ndarray()[0][:: 1 if frame.format.is_planar else frame.layout.nb_channels]
            peak = np.iinfo(samples.dtype).max if samples.dtype.kind == "i" else 1
            if (loud := frame.time + np.flatnonzero(np.abs(samples) > 0.15 * peak) / frame.sample_rate).size:
                starts += [loud[0] - self.times[0]] * bool(loud[0] > last + 0.2)
                last = loud[-1]
        return starts


def play(path):
    played = Played()
    with open_container(file_url(path)) as container:
        played.codecs = [each.codec_context.codec.canonical_name for each in container.streams if each.codec_context]
        for packet in container.demux():
            stream = packet.stream
            if stream.type == "video" and not is_cover(stream):
                played.frames += packet.decode()
            elif stream.type == "audio":
                played.sounds.setdefault(stream.index, []).extend(packet.decode())
            elif stream.type == "subtitle" and packet.size > 2:
                start, length = (each * float(packet.time_base) for each in (packet.pts, packet.duration or 0))
                played.lines.append((round(start, 2), round(length, 2), bytes(packet)))
    played.sounds = dict(sorted(played.sounds.items()))
    return played


def fingerprints(path):
    """Each frame's time and a hash of its pixels."""
    with open_container(file_url(path)) as container:
        return [
            (frame.time, hashlib.sha1(b"".join(plane.tobytes() for plane in planes_in(frame))).hexdigest())
            for frame in container.decode(video=0)
        ]


_instant = cache(scene)


def woven(instants, order="tff", size=(160, 96)):
    """Frames from a list of the instants that the fields show, in their order in time."""
    width, height = size
    pictures = {instant: _instant(height, width, 4 * instant % width) for instant in set(instants)}
    for first, second in zip(instants[::2], instants[1::2], strict=False):
        luma = pictures[first if order == "tff" else second].copy()
        luma[1::2] = pictures[second if order == "tff" else first][1::2]
        yield luma


def pulldown(count, first=0):
    return [first + frame for frame in range(count) for _ in range(2 + frame % 2)]
