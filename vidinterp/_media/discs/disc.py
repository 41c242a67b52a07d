"""A disc's titles, and which of them are worth a file."""

from __future__ import annotations

from vidinterp._errors import VidinterpError
from vidinterp._media.discs.dvd_video import DvdVideo
from vidinterp._media.discs.dvd_vr import DvdVr
from vidinterp._media.discs.files import DiscFiles, Kind
from vidinterp._media.discs.titles import Contents, DiscTitle
from vidinterp._media.discs.video_cd import VideoCd
from vidinterp._media.opening.input import Input
from vidinterp._media.ticks import SECOND

STUB, STUB_SHARE = 10 * SECOND, 0.25  # a stub is shorter than both: the second is of the longest title
PLAYED_ELSEWHERE = 0.97  # of a title's length, for it to be only the others in a row


class Disc:
    def __init__(self, files: DiscFiles) -> None:
        self.place, self._kind = files.place, files.kind
        self._contents = _contents_of(files)
        self.titles = self._contents.titles
        if not self.titles:
            raise VidinterpError(f"{self.place} holds no DVD titles; check that its VOB or VRO files were copied")

    def choose(self, number: int | None) -> DiscTitle:
        if number is None:
            return max(self.titles, key=lambda title: title.length)
        if not (found := [title for title in self.titles if title.number == number]):
            raise VidinterpError(f"{self.place} has no title {number}; --dry-run lists its titles")
        return found[0]

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        """With warnings."""
        given, warnings = self._contents.input_of(title)
        return given, self._contents.warnings + warnings

    def left_out(self) -> dict[int, str]:
        """The titles that deserve no file of their own, and why."""
        if self._kind != Kind.DVD_VIDEO:  # the others have no logos or repeats, and a short recording is still one
            return {}
        reasons = self._repeats()
        for title in self.titles:
            if title.number not in reasons and (parts := self._played_in_a_row(title, reasons)):
                reasons[title.number] = f"it only plays titles {', '.join(map(str, parts))} in a row"
        kept = [title for title in self.titles if title.number not in reasons]
        shortest = min(STUB, STUB_SHARE * max((title.length for title in kept), default=0))
        return reasons | {title.number: "a stub of a few seconds" for title in kept if title.length < shortest}

    def _repeats(self) -> dict[int, str]:
        reasons, firsts = dict[int, str](), dict[str, int]()
        for title in self.titles:
            played = str([list(title.content), title.notes.sound_languages, title.notes.subtitle_languages])
            if firsts.setdefault(played, title.number) != title.number:
                reasons[title.number] = f"the same as title {firsts[played]}"
        return reasons

    def _played_in_a_row(self, title: DiscTitle, left_out: dict[int, str]) -> list[int]:
        """The numbers of the shorter titles that hold nearly all of this one, if several do."""
        own = title.content
        others = (each for each in self.titles if each.number not in left_out and each.length < 0.9 * title.length)
        parts = [each for each in others if own.keys() & each.content.keys()]
        elsewhere = {piece for each in parts for piece in each.content}
        covered = sum(length for piece, length in own.items() if piece in elsewhere)
        is_covered = covered >= max(PLAYED_ELSEWHERE * title.length, title.length - 6 * STUB)
        return [each.number for each in parts] if len(parts) > 1 and is_covered else []


def _contents_of(files: DiscFiles) -> Contents:
    if files.kind == Kind.VIDEO_CD:
        return VideoCd(files)
    return DvdVr(files) if files.kind == Kind.DVD_VR else DvdVideo(files)
