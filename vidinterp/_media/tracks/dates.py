"""When a video was filmed, from the best of the dates that it carries."""

from __future__ import annotations

import email.utils
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from vidinterp._values import FIRST_FILM

APPLE_DATE = "com.apple.quicktime.creationdate"
# From the most trusted. Matroska calls a date of filming DATE_RECORDED, and FFmpeg gives an AVI's EXIF as tags.
STAMPS = (APPLE_DATE, "datetimeoriginal", "datetimedigitized", "datetime", "creation_time")
TYPED = ("date_recorded", "date")
ZERO_DATES = (datetime(1904, 1, 1, tzinfo=UTC), datetime(1970, 1, 1, tzinfo=UTC))  # QuickTime's and Unix's
DAY = timedelta(days=1)  # more than any time zone accounts for

_YEAR_FIRST = re.compile(
    r"(\d{4})(?:([-:/.]?)(\d\d|(?<=\D)\d)(?:\2(\d\d?))?)?"
    r"(?:[T ]+(\d\d?):?(\d\d)(?::?(\d\d))?(?:[.,]\d+)? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?"
)


class FilmingDate(NamedTuple):
    moment: datetime  # with its time zone
    origin: str  # in a user's words
    is_wall_clock: bool  # whether that zone is the place's own, and not merely UTC
    is_rough: bool = False  # it has no day
    given: str = ""  # as the user typed it, if it overrules the video's own

    @property
    def creation_time(self) -> str:
        return f"{self.moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000000Z"


def given_date(text: str) -> FilmingDate:
    """From one that `parse_date` has checked."""
    moment, is_rough = _moment_in(text)
    is_wall_clock = not text.endswith("Z")
    return FilmingDate(moment if moment.tzinfo else _in_local_zone(moment), "--date", is_wall_clock, is_rough, text)


def filming_date(camera_clock: str, tags: Mapping[str, str], modified: float | None = None) -> FilmingDate | None:
    """`camera_clock` is from DV or a MOI. `modified` is the file's date, which beats a bare year that it is in."""
    if clock := _parsed(camera_clock, "the camera's clock"):
        return clock
    by_name = {key.lower().rpartition("/")[2]: value for key, value in tags.items()}
    # A clock that was never set runs on from 1970, while a person may well type that year.
    stamp = next((each for each in _dates_in(by_name, STAMPS) if each.moment.year > 1970), None)
    typed = next(_dates_in(by_name, TYPED), None)
    if not typed:
        return stamp
    if stamp:  # which may tell only when the file was made
        is_earlier = typed.moment.year < stamp.moment.year if typed.is_rough else typed.moment < stamp.moment - DAY
        return typed if is_earlier else stamp
    if (
        typed.is_rough
        and modified is not None
        and (ZERO_DATES[1] + timedelta(seconds=modified)).year == typed.moment.year
    ):
        return None
    return typed


def _dates_in(tags: Mapping[str, str], names: tuple[str, ...]) -> Iterator[FilmingDate]:
    dates = (_parsed(tags[name], f"the {name} tag") for name in names if name in tags)
    return (each for each in dates if each)


def _parsed(text: str, origin: str) -> FilmingDate | None:
    """None for a date that no film can have, and for one such as 04/05/2003, which may be read two ways."""
    try:
        moment, is_rough = _moment_in(text.strip("\0 \r\n"))
        is_wall_clock = moment.utcoffset() != timedelta(0) or not text.upper().endswith(("Z", "UTC"))
        if moment.tzinfo is None:
            origin, moment = f"{origin}, taken as local time", _in_local_zone(moment)
    except (ValueError, OverflowError):
        return None
    is_zero = any(abs(moment - zero) < DAY for zero in ZERO_DATES)
    if is_zero or moment.year < FIRST_FILM or moment > datetime.now(UTC) + DAY:
        return None
    return FilmingDate(moment, f"{origin}; it names no day" if is_rough else origin, is_wall_clock, is_rough)


def _moment_in(text: str) -> tuple[datetime, bool]:
    """And whether it lacks the day. With no time it is noon, which is the same day in most of the world."""
    if not (match := _YEAR_FIRST.fullmatch(text)):
        return email.utils.parsedate_to_datetime(text), False  # such as Mon Aug 14 16:20:31 2006
    year, _, month, day, hour, minute, second, zone = match.groups()
    date = f"{year}-{month or 1:0>2}-{day or 1:0>2}"
    time = f"{hour or 12:0>2}:{minute or 0:0>2}:{second or 0:0>2}{(zone or '').replace('UTC', 'Z')}"
    return datetime.fromisoformat(f"{date}T{time}"), not day


def _in_local_zone(clock: datetime) -> datetime:
    try:
        return clock.astimezone()
    except OSError:  # Windows knows no zones before 1970
        return clock.replace(tzinfo=datetime.now().astimezone().tzinfo)
