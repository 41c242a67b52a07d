"""The channels of closed captions that share a picture's cc_data, and which of them have any text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from vidinterp._media.opening.source import Source
from vidinterp._media.reading.reader import TEXT_RUN_UP
from vidinterp._media.reading.timeline import Timeline
from vidinterp._progress import phase

CARRIED = "CC1"
DIGITAL = "CEA-708"
VALID, DIGITAL_DATA = 0x04, 2  # in the first byte of a triplet, whose low two bits are its type
TEXT_MODE = (0x2A, 0x2B)  # the commands that turn a channel to its text service
CAPTION_MODE = (0x20, 0x25, 0x26, 0x27, 0x29)  # and back: pop-on, roll-up and paint-on
XDS = "XDS"  # the programme's name, rating and time of day

_ATSC = re.compile(rb"GA94\x03([\x40-\x5f\xc0-\xdf]).", re.DOTALL)
DVD_CAPTIONS = re.compile(rb"\x00\x00\x01\xb2CC\x01\xf8(.)((?:[\xfe\xff].{5})+)", re.DOTALL)


class ChannelSorter:
    """Each field of line 21 has two channels. A control code names its own, and characters follow the last one."""

    def __init__(self) -> None:
        self.with_text: set[str] = set()
        self._current = [CARRIED, XDS]  # by field
        self._in_text_mode: set[int] = set()

    def carried_pairs(self, cc_data: bytes) -> list[bytes]:
        """A triplet for each of field 1, which is one a frame. Those of other channels are left empty."""
        pairs = []
        for place in range(0, len(cc_data) - 2, 3):
            triplet = cc_data[place : place + 3]
            kind, first, second = triplet[0] & 3, triplet[1] & 0x7F, triplet[2] & 0x7F
            if not triplet[0] & VALID:
                continue
            if kind >= DIGITAL_DATA:
                if kind == DIGITAL_DATA and chr(first).isalpha() and chr(second).isalpha():
                    self.with_text.add(DIGITAL)
                continue
            channel = self._channel_of(kind, first, second)
            is_special_character = first & 0x77 == 0x11 and 0x30 <= second < 0x40
            if channel != XDS and (is_special_character or (first >= 0x20 and max(first, second) > 0x20)):
                self.with_text.add(channel)
            if kind == 0:
                pairs.append(triplet if channel == CARRIED else b"")
        return pairs

    def _channel_of(self, field: int, first: int, second: int) -> str:
        if 0x10 <= first < 0x20:
            number = 1 + 2 * field + (first >> 3 & 1)
            is_command = first & 0x76 == 0x14
            if is_command and second in TEXT_MODE:
                self._in_text_mode.add(number)
            elif is_command and second in CAPTION_MODE:
                self._in_text_mode.discard(number)
            self._current[field] = f"T{number}" if number in self._in_text_mode else f"CC{number}"
        elif field == 1 and 0 < first < 0x10:
            self._current[field] = XDS
        return self._current[field]


def channels_with_text(source: Source, start: int, end: int | None) -> set[str]:
    """Reads packets, decoding none, until CC1 shows text. Many recorders write captions that are only padding.

    Only the cut is read, whose `start` and `end` are in file time. CC1 is assumed where that cannot be known:
    on a pipe, and for the rarer ways of storing captions.
    """
    if not source.rereadable:
        return {CARRIED}
    sorter, is_known, size = ChannelSorter(), False, source.input.size
    with Source.open(source.input, quick=True) as copy, phase("analysing") as analysing:
        timeline = Timeline(copy)
        timeline.seek(start - TEXT_RUN_UP)
        for timed, to_file_time in timeline:
            packet = timed.packet
            analysing.reached(packet.pos, size)
            if packet.stream_index == copy.video.index:
                time = None if timed.dts is None or to_file_time is None else timed.dts + to_file_time
                if time is not None and end is not None and time > end:
                    break
                for cc_data in _stored_cc_data(bytes(packet)):
                    is_known = True
                    sorter.carried_pairs(cc_data)
                if CARRIED in sorter.with_text:
                    return {CARRIED}  # any others are noticed as the film is converted
    return sorter.with_text if is_known else {CARRIED}


def _stored_cc_data(picture: bytes) -> Iterator[bytes]:
    for header in _ATSC.finditer(picture):
        size = 3 * (header[1][0] & 0x1F)
        yield picture[header.end() :][:size]
    for block in DVD_CAPTIONS.finditer(picture):
        first_field = 0 if block[1][0] & 0x80 else 1
        words = block[2]
        yield b"".join(
            bytes([VALID | (first_field + place // 3) % 2]) + words[place + 1 : place + 3]
            for place in range(0, len(words), 3)
        )
