"""Dates as people write them: in the names of files and folders, and by hand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from vidinterp import _values
from vidinterp._errors import OptionError

FIRST_HOME_MOVIE = 1923  # an earlier number in a name is no year
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {word: n for n, month in enumerate(MONTHS, 1) for word in (month, month[:3])} | {"sept": 9}

_YEAR, _BREAK = r"(?P<year>(?:19|20)\d\d)", r"[-_./, ]*"
_MONTH_WORD = rf"(?<![a-z])(?P<month>{'|'.join(_MONTH_NUMBERS)})(?![a-z])"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_TIME = (
    r"(?:(?:[-_T ]| at )?(?P<hour>[01]\d|2[0-3])(?P<colon>[-_.:]?)(?P<minute>[0-5]\d)(?P=colon)(?P<second>[0-5]\d)"
    r"(?:\d{3})?)?"
)
# From the fullest. Each takes what it has matched out of the name.
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d)", re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<dash>[-_./ ])(?P<month>\d\d?)(?P=dash)(?P<day>\d\d?){_TIME}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d){_TIME}",
        rf"(?P<first>\d\d?)(?P<dash>[-_./ ])(?P<middle>\d\d?)(?P=dash){_YEAR}",
        r"(?P<first>\d\d?)(?P<dash>[-_./])(?P<middle>\d\d?)(?P=dash)(?P<last>\d\d)",
        rf"{_DAY}{_BREAK}(?:of )?{_MONTH_WORD}{_BREAK}{_YEAR}",
        rf"{_MONTH_WORD}{_BREAK}{_DAY}[-_., ]+{_YEAR}",
        rf"{_MONTH_WORD}{_BREAK}{_YEAR}",
        rf"{_YEAR}{_BREAK}{_MONTH_WORD}(?:{_BREAK}{_DAY})?",
        rf"{_YEAR}[-.](?P<month_or_year>\d\d)",
        rf"{_YEAR}(?![a-z])",
    )
]
# Numbers that only look like years: a camera's count of its files, and a picture's size.
_NO_DATE = re.compile(
    r"(?<![a-z])(?:img|mvi|mov|vid|dsc[a-z]?|dcim|pict|gopr|gh\d\d|sam|mah|maq|m2u|sany|cimg|clip|file|video|[cp])"
    r"[-_]?\d{4,5}(?![-_.]?\d)|\d{3,4} ?x ?\d{3,4}",
    re.IGNORECASE,
)


def dates_in(name: str) -> list[str]:
    """Every date that the name could mean. A year or month that a fuller date repeats counts once."""
    found: list[str] = []
    rest = _NO_DATE.sub("|", name)

    def take(match: re.Match[str]) -> str:
        readings = list(filter(None, _readings(match.groupdict())))
        found.extend(readings)
        return "|" if readings else match[0]

    for form in _FORMS:
        rest = form.sub(take, rest)
    return sorted(each for each in set(found) if not any(other != each and other.startswith(each) for other in found))


def _readings(parts: dict[str, str | None]) -> Iterator[str]:
    month_word = _MONTH_NUMBERS.get((parts.get("month") or "").lower())
    numbers = {name: int(text) for name, text in parts.items() if text and text.isdigit()}
    if "last" in numbers:
        first, middle, last = numbers["first"], numbers["middle"], numbers["last"]
        yield from (_date(_full_year(last), middle, first), _date(_full_year(last), first, middle))
        if len(parts["first"] or "") == 2:
            yield _date(_full_year(first), middle, last)
    elif "first" in numbers:
        year, first, middle = numbers["year"], numbers["first"], numbers["middle"]
        yield from (_date(year, middle, first), _date(year, first, middle))
    elif "month_or_year" in numbers:
        year, number = numbers["year"], numbers["month_or_year"]
        yield _date(year, number)
        if number == (year + 1) % 100 or (number > max(12, year % 100) and _date(_full_year(number))):  # as 1994-96
            yield from (_date(year), _date(_full_year(number)))
    else:
        day = _date(numbers["year"], month_word or numbers.get("month"), numbers.get("day"))
        yield f"{day}T{parts['hour']}:{parts['minute']}:{parts['second']}" if day and "hour" in numbers else day


def _full_year(two_digits: int) -> int:
    this_year = date.today().year
    return this_year - (this_year - two_digits) % 100


def _date(year: int, month: int | None = None, day: int | None = None) -> str:
    """Empty if nothing can have been filmed then."""
    try:
        first_day = date(year, 1 if month is None else month, 1 if day is None else day)
    except ValueError:
        return ""
    if year < FIRST_HOME_MOVIE or first_day > date.today() + timedelta(days=1):
        return ""
    return "-".join(f"{part:02d}" for part in (year, month, day) if part)


def parse_date(text: str) -> str:
    """What a person typed, such as 1994, 1994-12-25 15:30 or 25 Dec 1994. Nothing typed is no date."""
    if not text.strip():
        return ""
    try:
        return _values.parse_date(text)
    except OptionError:
        # A date that is only a part of the text would be a guess at the rest.
        match = next(filter(None, (form.fullmatch(text.strip()) for form in _FORMS)), None)
        readings = sorted(set(filter(None, _readings(match.groupdict())))) if match else []
    if len(readings) > 1:
        raise OptionError(f"{text!r} could be {' or '.join(readings)}; write it in that way")
    if not readings:
        raise OptionError(f"{text!r} is no date of filming; write it like 1994, 1994-12 or 1994-12-25")
    return readings[0]


def has_time(text: str) -> bool:
    return "T" in text


def moment_of(text: str) -> datetime:
    """With no time it is noon, as the outputs have it."""
    if has_time(text):
        return datetime.fromisoformat(text)
    return datetime.fromisoformat(f"{text}{'-01' * (2 - text.count('-'))}T12:00")


def later(text: str, seconds: float) -> str:
    """That date, so many seconds on. One with no time stays as it is."""
    return (moment_of(text) + timedelta(seconds=int(seconds))).isoformat() if has_time(text) else text


def day_of(text: str) -> str:
    """Without the time. A moment that is stated in UTC falls on this machine's day."""
    if not has_time(text):
        return text
    moment = moment_of(text)
    is_utc = moment.utcoffset() == timedelta(0) and moment.year > 1970  # Windows knows no zones before then
    return (moment.astimezone() if is_utc else moment).date().isoformat()
