"""Time zones. Inside nzeb every time is the site's standard time, which has no clock changes."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

HOUR = 3600
DAY = 24 * HOUR
Seconds = NDArray[np.int64]  # since 1 January 1970, on whichever clock the name says
_EPOCH = datetime(1970, 1, 1)


def to_datetime(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def to_seconds(moment: datetime) -> int:
    return round((moment.replace(tzinfo=None) - _EPOCH).total_seconds())


def spell(seconds: int, *, year: bool = True) -> str:
    moment = to_datetime(seconds)
    return f"{moment.day} {moment:%b}{f' {moment.year}' if year else ''} {moment:%H:%M}"


def zone(name: str) -> tzinfo:
    """An IANA zone such as "Europe/Rome", or a fixed offset such as "UTC+1"."""
    fixed = re.fullmatch(r"(?:UTC|GMT)?\s*(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", name.upper())
    if fixed and name.strip():
        minutes = int(fixed[2] or 0) * 60 + int(fixed[3] or 0)
        return timezone(timedelta(minutes=-minutes if fixed[1] == "-" else minutes))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        near = [each for each in known if each.lower().endswith(f"/{name.lower()}")]
        near = near or get_close_matches(name, known, n=1) or ["Europe/Rome"]
        raise ValueError(
            f'{name!r} is not a time zone: write a name such as "{near[0]}", or "UTC+1"'
        ) from None


def check_timezone(name: str) -> str:
    zone(name)
    return name


def standard_offset(where: tzinfo, year: int) -> int:
    """Seconds east of UTC in winter."""
    return min(_offset(where, to_seconds(datetime(year, month, 15))) for month in (1, 7))


def offsets(where: tzinfo, utc: Seconds) -> Seconds:
    """Seconds east of UTC that the clock shows at each instant."""
    # Clocks change on a quarter of an hour and at most once a day: look closer only on those days.
    days, day_of = np.unique(utc // DAY, return_inverse=True)
    at_start = np.array([_offset(where, day * DAY) for day in days], dtype=np.int64)
    at_end = np.array([_offset(where, (day + 1) * DAY) for day in days], dtype=np.int64)
    result = at_start[day_of]
    changing = (at_start != at_end)[day_of]
    quarters, quarter_of = np.unique(utc[changing] // 900, return_inverse=True)
    exact = np.array([_offset(where, quarter * 900) for quarter in quarters], dtype=np.int64)
    result[changing] = exact[quarter_of]
    return result


def summer_shift(where: tzinfo, standard: Seconds) -> Seconds:
    """How far the clock is ahead of standard time."""
    winter = standard_offset(where, to_datetime(standard[0]).year)
    return offsets(where, standard - winter) - winter


def clock_to_standard(where: tzinfo, clock: Seconds) -> tuple[Seconds, NDArray[np.bool_]]:
    """Standard time for readings of the clock, in order, and which of them exist.

    Of the hour that autumn has twice, the first reading is summer time and the second is not.
    """
    in_summer = summer_shift(where, clock - HOUR) > 0
    in_winter = summer_shift(where, clock) <= 0
    first = np.zeros(len(clock), dtype=bool)
    first[np.unique(clock, return_index=True)[1]] = True
    return clock - HOUR * (in_summer & (first | ~in_winter)), in_summer | in_winter


def _offset(where: tzinfo, utc_seconds: int) -> int:
    offset = to_datetime(utc_seconds).replace(tzinfo=UTC).astimezone(where).utcoffset()
    return round(offset.total_seconds()) if offset else 0
