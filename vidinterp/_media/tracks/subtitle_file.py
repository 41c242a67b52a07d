"""Open a subtitle file as tracks of packets. What kind it is shows in its text, whatever its name says."""

from __future__ import annotations

import contextlib
import io
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Self

import av

from vidinterp._errors import VidinterpError, counted, reason
from vidinterp._media.languages import language_code
from vidinterp._media.opening.source import LOCAL_ONLY, file_url, open_container
from vidinterp._media.tracks.cues import COUNTED_LINE, CueList, as_text, read_counted_lines, read_timed_blocks
from vidinterp._media.tracks.legacy_text import read_text
from vidinterp._media.tracks.sami import read_sami
from vidinterp._media.tracks.sidecars import READ_SUFFIXES, name_tags, vobsub_index

LARGEST_TEXT = 64 << 20
MPEG_PACK = b"\0\0\1\xba"  # with which the pictures of a VobSub pair begin


class FileTrack(NamedTuple):
    stream: av.stream.Stream
    language: str
    packets: list[av.Packet[Any]]


class SubtitleFile:
    def __init__(self, path: Path, stem: str, frame_rate: Fraction) -> None:
        """`stem` and `frame_rate` are the video's."""
        self.path, self.tags = path, name_tags(path, stem)
        self.tracks: list[FileTrack] = []
        self.warnings: list[str] = []
        self._containers = contextlib.ExitStack()
        if path.suffix.lower() not in READ_SUFFIXES:
            raise VidinterpError(
                f"{path} is no kind of subtitle file that is read; give one of {', '.join(READ_SUFFIXES)}"
            )
        try:
            if index := vobsub_index(path):
                self._demux(file_url(index), "vobsub")
            else:
                self._read(self._text(), frame_rate)
        except (OSError, av.FFmpegError) as error:
            self._containers.close()
            raise VidinterpError(f"cannot read the subtitles in {path} ({reason(error)}); check that file") from error
        if not self.tracks:
            self._containers.close()
            raise VidinterpError(f"there are no subtitles in {path}; check that file")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._containers.close()

    def _text(self) -> str:
        with self.path.open("rb") as file:
            raw = file.read(LARGEST_TEXT)
        if raw.startswith(MPEG_PACK):
            raise VidinterpError(f"{self.path} is half of a VobSub pair; put its .idx file beside it")
        is_korean_sami = re.search(rb"class=\W?KRCC", raw, re.IGNORECASE)
        text, guess = read_text(raw, "kor" if is_korean_sami else self.tags.language)
        if guess:
            self.warnings.append(f"{self.path.name} was read as {guess}; if its letters are wrong, save it as UTF-8")
        return re.sub(r"\r*\n|\r", "\n", re.sub("[\ufeff\0\x1a]", "", text))

    def _read(self, text: str, frame_rate: Fraction) -> None:
        if re.search(r"^\s*\[Events\]", text, re.IGNORECASE | re.MULTILINE) and "Dialogue:" in text:
            self._demux(io.BytesIO(text.lstrip().encode()), "ass")
            return
        is_webvtt = self.path.suffix.lower() == ".vtt" or text.lstrip().startswith("WEBVTT")
        if re.search(r"<sync\s", text, re.IGNORECASE):
            lists = read_sami(text)
        elif len(COUNTED_LINE.findall(text)) > text.count("-->"):
            lists = [read_counted_lines(text, frame_rate)]
        else:
            lists = [read_timed_blocks(text, is_webvtt=is_webvtt)]
        for each in lists:
            self._warn_of_slips(each)
            if each.cues:
                clean = as_text(each.cues, is_webvtt=is_webvtt).encode()
                self._demux(io.BytesIO(clean), "webvtt" if is_webvtt else "srt", each.language)

    def _warn_of_slips(self, found: CueList) -> None:
        for line_numbers, fault, result in (
            (found.unreadable, "with times that cannot be read", "left out"),
            (found.too_early, "before the film begins", "left out"),
            (found.backward, "with an end that is not after its start", "shown for up to 3 s"),
        ):
            if line_numbers:
                self.warnings.append(
                    f"{self.path.name} has {counted(len(line_numbers), 'cue')} {fault}, {result};"
                    f" correct the times, first on line {line_numbers[0]}"
                )

    def _demux(self, target: str | io.BytesIO, demuxer: str, language: str = "") -> None:
        container = self._containers.enter_context(open_container(target, format=demuxer, container_options=LOCAL_ONLY))
        packets = [each for each in container.demux() if each.size and each.pts is not None]
        for stream in container.streams:
            if own := [each for each in packets if each.stream_index == stream.index]:
                stated = language_code(stream.language) if stream.language else language
                self.tracks.append(FileTrack(stream, stated or self.tags.language, own))
