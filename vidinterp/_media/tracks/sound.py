"""Carry a sound track into the output, in step with the picture."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.container import OutputContainer

from vidinterp._kernels.canvas import Array
from vidinterp._media.opening.camcorders import dv_rate, is_dv_sound
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading
from vidinterp._media.sound_decoder import SoundDecoder, codec_of_frame, codecs_like, may_change_codec
from vidinterp._media.ticks import fraction, from_ticks, to_ticks
from vidinterp._media.tracks.routes import LOSSY_ENCODERS, Track, codec_name
from vidinterp._media.tracks.sound_repairs import SoundMender

LAYOUTS = ("mono", "stereo", "3.0", "4.0", "5.0", "5.1", "7.1", "7.1")  # by channels; those AAC has names for
COMMON_RATES = (32_000, 44_100, 48_000)
BITS_A_CHANNEL = 96_000
DRIFT, GAP = 0.02, 0.25  # seconds out of step that are mended: once they last, and at once
JITTER_FRAMES = 8
ADTS_FORMAT = 0x3DC0  # the rate and the channels, in a packet's first four bytes
DOWNMIX_GAIN = 1 / (1 + 2**0.5)  # the resampler adds floats without regard to clipping


class SoundCopy:
    """Packets keep their times. Only those outside a cut, or that the container would refuse, are moved or dropped."""

    def __init__(self, source: av.AudioStream, output: OutputContainer, reading: Reading, log: ReadLog) -> None:
        self._log, self._is_aac, self._adts_format = log, codec_name(source) == "aac", 0
        self.stream = output.add_stream_from_template(source)
        self._own_codecs = codecs_like(codec_name(source)) if may_change_codec(source) else ()
        self._foreign = 0  # packets in a row
        self._time_base = fraction(source.time_base)
        self._least_step = max(1, round(Fraction(1, 1000) / self._time_base))
        self._last: int | None = None
        self._end = 0
        self._cuts_start = reading.cuts_start
        self._cut_end = None if reading.end is None else from_ticks(reading.end, self._time_base)

    def carry(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        time, duration = packet.dts if packet.pts is None else packet.pts, packet.duration or 0
        if time is None:
            time = self._end
        if (self._cuts_start and time < 0) or (self._cut_end is not None and time >= self._cut_end):
            return
        if packet.is_discard and self._end > 0:
            return  # around an edit
        if self._own_codecs and self._is_foreign(packet):
            return
        if self._is_aac:
            self._watch_format(packet)
        if self._last is not None and time <= self._last:
            if (self._end - time) * self._time_base > DRIFT + duration * self._time_base:
                return  # an overlap; playing both would leave the sound late
            time = self._last + self._least_step
        self._last, self._end = time, time + duration
        packet.pts = packet.dts = time
        packet.stream = self.stream
        yield packet

    def flush(self) -> Iterator[av.Packet[Any]]:
        return iter(())

    def _is_foreign(self, packet: av.Packet[Any]) -> bool:
        """Of another codec, which a player would take for noise. The plan misses that on a pipe, or if it is brief."""
        codec = codec_of_frame(memoryview(packet))
        self._foreign = self._foreign + 1 if codec and codec not in self._own_codecs else 0
        if self._foreign == JITTER_FRAMES:
            self._log.lost("sound whose codec changes", "keep the source, and convert a file rather than a pipe")
        return self._foreign > 0

    def _watch_format(self, packet: av.Packet[Any]) -> None:
        """On a pipe nobody could see a change coming, and the output describes only the first format."""
        header = int.from_bytes(memoryview(packet)[:4])
        if header >> 20 == 0xFFF and (stated := header & ADTS_FORMAT) != self._adts_format:
            if self._adts_format:
                self._log.lost("AAC sound whose format changes", "save the input as a file, and convert that")
            self._adts_format = stated


class SoundConversion:
    """Encoded sound has no gaps, so silence is added and overlap removed to follow the source's clock."""

    def __init__(
        self, source: av.AudioStream, output: OutputContainer, track: Track, end: int | None, log: ReadLog
    ) -> None:
        encoder, self._is_dv = track.encoder, is_dv_sound(source)
        self._decoder, self._time_base, self._log = SoundDecoder(source), fraction(source.time_base), log
        declared, lossy = source.codec_context, encoder in LOSSY_ENCODERS
        rate, channels = track.sound or (declared.sample_rate, declared.layout.nb_channels)
        channels = self._channels = min(channels, len(LAYOUTS))
        self._rate = rate if not lossy or (encoder == "aac" and rate in COMMON_RATES) else COMMON_RATES[-1]
        self._layout = "quad" if channels == 4 and encoder != "aac" else LAYOUTS[channels - 1]
        stream = output.add_stream(encoder, self._rate, layout=self._layout)
        assert isinstance(stream, av.AudioStream)
        self.stream, self._sample = stream, Fraction(1, self._rate)
        stream.codec_context.time_base = self._sample
        if lossy:
            stream.codec_context.bit_rate = BITS_A_CHANNEL * min(channels, 5)
        if encoder == "aac":
            stream.codec_context.options = {"aac_coder": "fast"}  # as good as the slow one at this rate
        if encoder == "flac" and declared.format and declared.format.bits > 16:
            stream.codec_context.format = "s32"
        self._end = None if end is None else from_ticks(end, self._sample)
        self._resampler, self._input = av.AudioResampler(), ("", "", 0)
        self._gain = 1.0
        self._mender = SoundMender(track.repairs, self._layout, self._rate) if track.repairs else None
        self._position: int | None = None  # where the next decoded sample belongs
        self._written = 0  # where the next encoded sample goes
        self._errors: deque[int] = deque(maxlen=JITTER_FRAMES)

    def carry(self, packet: av.Packet[Any] | None) -> Iterator[av.Packet[Any]]:
        try:
            frames = self._decoder.decode(packet)
        except av.FFmpegError:
            self._log.damaged()
            return
        for frame in frames:
            if self._is_dv and packet:
                frame.sample_rate = dv_rate(packet)
            if (kind := (frame.format.name, frame.layout.name, frame.sample_rate)) != self._input:
                yield from self._resample(None)
                self._resampler, self._input = av.AudioResampler("fltp", self._layout, self._rate), kind
                self._gain = DOWNMIX_GAIN if frame.layout.nb_channels > max(self._channels, 2) else 1
            if frame.pts is not None:
                yield from self._keep_step(from_ticks(to_ticks(frame.pts, self._time_base), self._sample))
            frame.pts = None
            yield from self._resample(frame)

    def flush(self) -> Iterator[av.Packet[Any]]:
        yield from self.carry(None)
        yield from self._resample(None)
        for mended in self._mender(None) if self._mender else ():
            yield from self.stream.encode(mended)
        yield from self.stream.encode(None)

    def _keep_step(self, due: int) -> Iterator[av.Packet[Any]]:
        """FFmpeg's `aresample=async` would act on each stray timestamp, and chop sound that has nothing missing."""
        if self._position is None:
            self._position, self._written = due, max(due, 0)
        error = due - self._position
        self._errors.append(error)
        lasting = min(self._errors) if error > 0 else max(self._errors)
        drifted = len(self._errors) == JITTER_FRAMES and lasting * error > 0 and abs(lasting) > DRIFT * self._rate
        if not drifted and abs(error) <= GAP * self._rate:
            return
        error = lasting if drifted and abs(error) <= GAP * self._rate else error
        self._errors.clear()
        self._position += min(error, 0)  # what lies before `_written` is then passed over
        channels = self.stream.codec_context.layout.nb_channels
        for done in range(0, error, self._rate):
            yield from self._encode(np.zeros((channels, min(self._rate, error - done)), np.float32))

    def _resample(self, frame: av.AudioFrame | None) -> Iterator[av.Packet[Any]]:
        try:
            resampled = self._resampler.resample(frame) if any(self._input) else []
        except (ValueError, av.FFmpegError):  # damage can announce an absurd format
            self._log.damaged()
            return
        for each in resampled:
            yield from self._encode(each.to_ndarray() * np.float32(self._gain))

    def _encode(self, samples: Array) -> Iterator[av.Packet[Any]]:
        start = self._position or 0
        self._position = start + samples.shape[1]
        stop = None if self._end is None else max(0, self._end - start)
        samples = samples[:, max(0, self._written - start) : stop]
        if samples.size:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", self._layout)
            frame.sample_rate, frame.time_base, frame.pts = self._rate, self._sample, self._written
            self._written += frame.samples
            for mended in self._mender(frame) if self._mender else [frame]:
                yield from self.stream.encode(mended)
