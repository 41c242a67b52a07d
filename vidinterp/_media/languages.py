"""Discs and file names give a language in two letters or in words, and containers want three."""

from __future__ import annotations


def language_code(given: str) -> str:
    """ISO 639-2/B, as Matroska has it; empty if `given` is no language."""
    from iso639 import Lang  # late: its tables are slow to load
    from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

    try:
        return Lang(given.lower() if len(given) <= 3 else given.title()).pt2b
    except DeprecatedLanguageValue as error:  # discs still say iw for Hebrew
        return language_code(error.change_to) if error.change_to else ""
    except InvalidLanguageValue:
        return ""
