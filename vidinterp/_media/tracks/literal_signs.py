"""Keep the signs that people type as text, such as "a < b", from a decoder that would take them for markup.

Each is swapped for a control character on its way through FFmpeg, and back afterwards.
"""

from __future__ import annotations

import html
import re

SIGNS, STAND_INS = "<>&{}\\", "\x01\x02\x03\x04\x05\x06"
MARKUP = {
    "subrip": re.compile(
        r"(</?(?:[ibus]|br ?/?|font(?:\s+\w+\s*=[^<>]*)?) ?>|\{\\[^{}]*\}|\{[a-z]:[^{}]*\}|(?-i:\\N))", re.IGNORECASE
    ),
    "webvtt": re.compile(
        r"(</?(?:[ibuc]|ruby|rt)(?:\.[^\s<>]*)?>|</?(?:v|lang|font)(?:[.\s][^<>]*)?>|<[\d:]+\.\d+>)", re.IGNORECASE
    ),
}
_HIDE = str.maketrans(SIGNS, STAND_INS)
_ENTITY = re.compile(r"&#?\w+;")
_WEBVTT_ESCAPES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def hide_signs(text: str, codec: str) -> str:
    if codec not in MARKUP:
        return text
    pieces = MARKUP[codec].split(text)  # text and markup in turn
    for place in range(0, len(pieces), 2):
        if codec == "webvtt":
            pieces[place] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), pieces[place])
        pieces[place] = pieces[place].translate(_HIDE)
    return "".join(pieces)


def show_signs(text: bytes, codec: str) -> bytes:
    """As `codec` writes them."""
    for sign, stand_in in zip(SIGNS, STAND_INS, strict=True):
        written = _WEBVTT_ESCAPES.get(sign, sign) if codec == "webvtt" else sign
        text = text.replace(stand_in.encode(), written.encode())
    return text
