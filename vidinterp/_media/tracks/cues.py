"""Read the cues of a subtitle file as people type them: one slip costs at most its own cue, and is reported.

FFmpeg's demuxers stop at a slip or misread it, so they are given only what `as_text` writes.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

USUAL_LENGTH = 3000  # milliseconds, for a cue with no end of its own

_TIME = r"(-)?(?:(\d+) ?: ?)?(\d{1,2}) ?: ?(\d{1,2})(?:(?: ?[,.:;\u060c] ?| (?=\d{3}))(\d{1,3})\d*)?"
_ARROW = r"[-=\u2013\u2014][-=\u2013\u2014 ]*(?:>+|&gt;)|\u2192"
_TIMING = re.compile(rf"(\d+\s+)?{_TIME}\s*({_ARROW}|[-\u2013\u2014]+|,)\s*{_TIME}(\s.*)?")
_FAULTY_TIMING = re.compile(rf"\d:\w+[:,.]\w+\s*(?:{_ARROW})|(?:{_ARROW})\s*\w+:\w+[:,.]\d|^\d+:\d\d:\d\d,\d{{3}}\b")
_CUE_SETTINGS = re.compile(r"(?:\s+(?:[XY][12]|align|line|position|region|size|vertical):\S+)*", re.IGNORECASE)
_WEBVTT_NOTES = re.compile(r"^$\n(?:NOTE(?:[ \t].*)?|STYLE|REGION)$(?:\n(?!.*-->).+)*", re.MULTILINE)
# MicroDVD counts frames in braces, and MPL2 tenths of a second in brackets.
COUNTED_LINE = re.compile(r"^[ \t]*([{\[]) *(\d+) *[}\]] *[{\[] *(\d*) *[}\]](.*)", re.MULTILINE)


class Cue(NamedTuple):
    """Times are in milliseconds."""

    start: int
    end: int | None
    text: str
    settings: str = ""  # WebVTT's, for its place on the screen


@dataclass
class CueList:
    cues: list[Cue] = field(default_factory=list)
    language: str = ""
    # By the number of their line.
    unreadable: list[int] = field(default_factory=list)
    backward: list[int] = field(default_factory=list)  # they end before they begin
    too_early: list[int] = field(default_factory=list)  # they end before the film begins

    def add(self, cue: Cue, line_number: int) -> None:
        if not cue.text:
            return
        if cue.start < 0 and cue.end is not None and cue.end <= 0:
            self.too_early.append(line_number)
            return
        if cue.end is not None and cue.end <= cue.start:
            self.backward.append(line_number)
            cue = cue._replace(end=None)
        self.cues.append(cue._replace(start=max(cue.start, 0)))


class _Timing(NamedTuple):
    cue: Cue  # with only the text that was typed on the same line
    has_label: bool  # on the same line too


def read_timed_blocks(text: str, *, is_webvtt: bool = False) -> CueList:
    """SubRip, WebVTT and SubViewer: a line of times, often under a label, and then lines of text."""
    text = "\n".join(line.strip() for line in text.split("\n"))
    if is_webvtt:
        text = _WEBVTT_NOTES.sub(lambda note: "\n" * note[0].count("\n"), text)
    lines = text.split("\n")
    timings = {place: _timing_in(line) for place, line in enumerate(lines)}
    heads = [place for place, timing in timings.items() if timing or _FAULTY_TIMING.search(lines[place])]
    if not heads:
        return CueList()
    usual_gap = _gap_under_number(lines[: heads[0]])
    found = CueList()
    for head, following in zip(heads, [*heads[1:], None], strict=True):
        timing, body = timings[head], lines[head + 1 : following]
        if timing is None:
            found.unreadable.append(head + 1)
            continue
        if following is not None and not ((next_timing := timings[following]) and next_timing.has_label):
            body = _without_label(body, usual_gap, is_webvtt=is_webvtt)
        shown = "\n".join(filter(None, [timing.cue.text, *body]))
        found.add(timing.cue._replace(text=shown.replace("[br]", "\n")), head + 1)
    return found


def _timing_in(line: str) -> _Timing | None:
    if not (match := _TIMING.fullmatch(line)):
        return None
    label, *fields, rest = match.groups()
    start, arrow, end = fields[:5], fields[5], fields[6:]
    if not re.fullmatch(_ARROW, arrow) and not (start[-1] and end[-1]):
        return None  # text, such as "10:30 - 11:45"
    settings = _CUE_SETTINGS.match(rest or "")
    assert settings  # it may be empty
    text = (rest or "")[settings.end() :].strip()
    return _Timing(Cue(_milliseconds(*start), _milliseconds(*end), text, settings[0].strip()), bool(label))


def _milliseconds(minus: str | None, hours: str | None, minutes: str, seconds: str, decimals: str | None) -> int:
    time = ((int(hours or 0) * 60 + int(minutes)) * 60 + int(seconds)) * 1000 + int((decimals or "").ljust(3, "0"))
    return -time if minus else time


def _last_filled(lines: list[str]) -> int | None:
    return next((place for place in reversed(range(len(lines))) if lines[place]), None)


def _gap_under_number(lines: list[str]) -> int | None:
    """How many blank lines follow the last line, if that is a number."""
    last = _last_filled(lines)
    return len(lines) - 1 - last if last is not None and lines[last].removesuffix(".").isdecimal() else None


def _without_label(body: list[str], usual_gap: int | None, *, is_webvtt: bool) -> list[str]:
    """A last line that is only a number is text, unless it stands where the next cue's number would."""
    last, gap = _last_filled(body), _gap_under_number(body)
    if last is None:
        return body
    stands_apart = last > 0 and not body[last - 1]
    if gap is None:
        is_label = is_webvtt and stands_apart and last == len(body) - 1
    else:
        is_label = gap == usual_gap or (stands_apart and (gap == 0 or usual_gap is not None))
    return body[:last] if is_label else body


def read_counted_lines(text: str, frame_rate: Fraction) -> CueList:
    """MicroDVD and MPL2. A first cue that is only a frame rate overrides the video's, as it does in players."""
    found = CueList()
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := COUNTED_LINE.match(line)):
            if line.strip() and not line.startswith("{DEFAULT}"):
                found.unreadable.append(number)
            continue
        bracket, first, last, shown = match.groups()
        states_rate = not found.cues and int(first) <= 1 and int(last or 0) <= 1
        if states_rate and re.fullmatch(r"[1-9]\d+([.,]\d+)?", shown.strip()):
            frame_rate = Fraction(shown.strip().replace(",", "."))
            continue
        step = 1000 / frame_rate if bracket == "{" else 100
        found.add(Cue(round(int(first) * step), round(int(last) * step) if last else None, _styled(shown)), number)
    return found


def _styled(text: str) -> str:
    """As SubRip writes it. {Y:i} is for the whole cue; {y:i}, or a leading slash, for one line."""
    lines, whole = [], "".join(re.findall(r"\{Y:([^}]*)\}", text))
    for typed in text.split("|"):
        styles = whole + "".join(re.findall(r"\{y:([^}]*)\}", typed))
        line = re.sub(r"\{[A-Za-z]:[^}]*\}", "", typed).strip()
        if line.startswith("/"):
            line, styles = line[1:].strip(), styles + "i"
        for style in "ibu":
            if line and style in styles.lower():
                line = f"<{style}>{line}</{style}>"
        lines.append(line)
    return "\n".join(filter(None, lines))


def as_text(cues: list[Cue], *, is_webvtt: bool) -> str:
    """Well-formed WebVTT or SubRip."""
    cues = sorted(cues, key=lambda cue: cue.start)
    blocks, point = (["WEBVTT"], ".") if is_webvtt else ([], ",")
    for number, (cue, following) in enumerate(zip(cues, [*cues[1:], None], strict=True), 1):
        end = cue.end
        if end is None:
            end = cue.start + USUAL_LENGTH
            if following and following.start > cue.start:
                end = min(end, following.start)
        times = f"{_clock(cue.start, point)} --> {_clock(end, point)}"
        blocks.append(f"{times} {cue.settings}\n{cue.text}" if is_webvtt else f"{number}\n{times}\n{cue.text}")
    return "\n\n".join(blocks) + "\n"


def _clock(time: int, point: str) -> str:
    seconds, milliseconds = divmod(time, 1000)
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}{point}{milliseconds:03d}"
