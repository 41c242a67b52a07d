"""Read a text file in whatever encoding it was saved in, and say so where that is a guess."""

from __future__ import annotations

import codecs
import re

# The letters beyond ASCII of the languages that Windows-1252 was made for.
WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúü",
    "áàâãçéêíóôõúü",
    "àèéìíîòóù",
    "åæøéèóôö",
    "åäöéšž",
    "áðéíóúýþæö",
    "áéèëíïóöúü",
    "àçéèíïóòúü",
)
CODE_PAGES = {
    "cp1250": "pol cze slo hun slv hrv rum alb",
    "cp1251": "rus ukr bul mac bel",
    "cp1253": "gre",
    "cp1254": "tur",
    "cp1255": "heb",
    "cp1256": "ara per",
    "cp1257": "lit lav est",
    "cp874": "tha",
    "cp932": "jpn",
    "cp949": "kor",
}
CANDIDATES = [*CODE_PAGES, "cp1252", "gb18030", "big5", "koi8_r", "iso8859_2"]


def legacy_text(raw: bytes) -> str:
    """For a tag or one line, which is too little to judge by."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def read_text(raw: bytes, language: str = "") -> tuple[str, str]:
    """The text, and the name of its encoding if that had to be guessed."""
    for marks, encoding in (
        ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
        ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ):
        if raw.startswith(marks):
            return raw.decode(encoding, "replace"), ""
    if raw.count(0) > len(raw) // 8:
        return raw.decode("utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be", "replace"), ""
    raw = raw.removeprefix(codecs.BOM_UTF8)
    text = raw.decode(errors="replace")
    if not (broken := text.count("\ufffd") - raw.count("\ufffd".encode())):
        return text, ""
    if len(re.findall(r"[^\0-\x7f\ufffd]", text)) > 4 * broken:
        return text, "UTF-8, with some damaged characters"
    named = next((page for page, languages in CODE_PAGES.items() if language in languages.split()), None)
    if not named and _is_western(text := raw.decode("cp1252", "replace")):
        return text, ""
    from charset_normalizer import from_bytes  # late: it is slow to load

    best = None if named else from_bytes(raw, cp_isolation=CANDIDATES).best()
    encoding = named or (best.encoding if best else "cp1252")
    return raw.decode(encoding, "replace"), encoding


def _is_western(text: str) -> bool:
    """One language has all its letters, and no word is made of odd signs or mostly of accents."""
    letters = {each.lower() for each in text if not each.isascii() and each.isalpha()} - set("ºª")
    odd = re.search(r"[\ufffd¤¦¨¬¯\xb8]|[a-z][¹³º£¥±¶¼¾]+[a-z]|[À-ÿ]{4}", text)
    return not odd and any(letters <= set(alphabet) for alphabet in WESTERN_ALPHABETS)
