"""Discs and file names give a language in two letters or in words, and each container wants its own three."""

from __future__ import annotations

# Usual names that the standard lacks, or has only with a qualifier.
OTHER_NAMES = {
    "greek": "gre",
    "farsi": "per",
    "malay": "may",
    "swahili": "swa",
    "nepali": "nep",
    "brazilian": "por",
    "deutsch": "ger",
    "français": "fre",
    "español": "spa",
    "italiano": "ita",
    "nederlands": "dut",
}
# Where ISO 639-2 has two codes: the bibliographic one, and the terminological one.
TERMINOLOGICAL = {
    "alb": "sqi", "arm": "hye", "baq": "eus", "bur": "mya", "chi": "zho", "cze": "ces", "dut": "nld",
    "fre": "fra", "geo": "kat", "ger": "deu", "gre": "ell", "ice": "isl", "mac": "mkd", "mao": "mri",
    "may": "msa", "per": "fas", "rum": "ron", "slo": "slk", "tib": "bod", "wel": "cym",
}  # fmt: skip
# FFmpeg finds QuickTime's number for a language in a list of its own, which has the bibliographic codes but for these.
QUICKTIME = {
    "cze": "ces", "fao": "fo ", "fre": "fra", "gle": "iri", "hrv": "hr ",
    "pan": "pa ", "rum": "ron", "slo": "slk", "srp": "sr ", "swe": "sve",
}  # fmt: skip
_BIBLIOGRAPHIC = {other: code for table in (TERMINOLOGICAL, QUICKTIME) for code, other in table.items()}


def spelled_for(muxer: str, code: str) -> str:
    """MP4 takes the terminological codes, and Matroska the bibliographic ones."""
    code = _BIBLIOGRAPHIC.get(code.lower(), code)
    return {"mp4": TERMINOLOGICAL, "mov": QUICKTIME}.get(muxer, {}).get(code, code)


def language_code(given: str) -> str:
    """ISO 639-2/B, as Matroska has it; empty if `given` is no language."""
    from iso639 import Lang  # late: its tables are slow to load
    from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

    try:
        return OTHER_NAMES.get(given.lower()) or Lang(given.lower() if len(given) <= 3 else given.title()).pt2b
    except DeprecatedLanguageValue as error:  # discs still say iw for Hebrew
        return language_code(error.change_to) if error.change_to else ""
    except InvalidLanguageValue:
        return ""
