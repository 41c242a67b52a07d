"""Read SAMI, in which one file may hold several languages and a cue lasts until the next of its language."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from html.parser import HTMLParser
from itertools import pairwise

from vidinterp._media.languages import language_code
from vidinterp._media.tracks.cues import Cue, CueList

STYLES = ("i", "b", "u")


@dataclass
class _Paragraph:
    start: int
    end: int | None
    line_number: int
    css_class: str = ""  # which stands for a language
    text: str = ""


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.paragraphs: list[_Paragraph] = []
        self.unreadable: list[int] = []
        self._open: _Paragraph | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        if tag == "sync":
            self._begin_sync(_number(values.get("start", "")), _number(values.get("end", "")))
        elif self._open and tag == "p":
            self._begin_paragraph(self._open, values.get("class", "").lower())
        elif self._open and tag == "br":
            self._open.text += "\n"
        elif self._open and tag in STYLES:
            self._open.text += f"<{tag}>"

    def handle_endtag(self, tag: str) -> None:
        if tag in ("sync", "body"):
            self._open = None
        elif self._open and tag in STYLES:
            self._open.text += f"</{tag}>"

    def handle_data(self, data: str) -> None:
        if self._open:
            self._open.text += re.sub(r"\s+", " ", data)

    def _begin_sync(self, start: int | None, end: int | None) -> None:
        line_number = self.getpos()[0]
        if start is None:
            self._open = None
            self.unreadable.append(line_number)
        else:
            self._open = _Paragraph(start, end, line_number)
            self.paragraphs.append(self._open)

    def _begin_paragraph(self, last: _Paragraph, css_class: str) -> None:
        if last.css_class in ("", css_class) or not css_class:
            last.css_class = css_class or last.css_class
            last.text += "\n"
        else:
            self._open = _Paragraph(last.start, last.end, last.line_number, css_class)
            self.paragraphs.append(self._open)


def read_sami(text: str) -> list[CueList]:
    """A list for each language."""
    parser = _Parser()
    parser.feed(text)
    parser.close()
    by_class = defaultdict[str, list[_Paragraph]](list)
    css_class = next((each.css_class for each in parser.paragraphs if each.css_class), "")
    for paragraph in parser.paragraphs:
        css_class = paragraph.css_class or css_class
        by_class[css_class].append(paragraph)
    lists = [_cues_of(paragraphs, _language_of(name, text)) for name, paragraphs in by_class.items()]
    if lists:
        lists[0].unreadable = parser.unreadable
    return lists


def _cues_of(paragraphs: list[_Paragraph], language: str) -> CueList:
    found = CueList(language=language)
    starts = sorted({each.start for each in paragraphs})
    next_start = dict(pairwise(starts))
    for each in paragraphs:
        text = "\n".join(filter(None, (line.strip() for line in each.text.split("\n"))))
        found.add(Cue(each.start, each.end or next_start.get(each.start), text), each.line_number)
    return found


def _language_of(css_class: str, text: str) -> str:
    """From a rule such as `.ENCC {Name: English; lang: en-US;}`."""
    rule = re.search(rf"\.{re.escape(css_class)}\s*\{{[^}}]*\blang\s*:\s*([a-z]+)", text, re.IGNORECASE)
    code = rule[1].lower() if rule and css_class else ""
    return language_code({"kr": "ko", "jp": "ja"}.get(code, code)) if code else ""  # many name the country instead


def _number(text: str) -> int | None:
    match = re.fullmatch(r"\s*(-?\d+)(?:\.\d*)?(?:ms)?\s*", text)
    return int(match[1]) if match else None
