"""Tariff windows, as people write them: "08:00-19:00", "mon-fri", "nov-mar"."""

import re

import numpy as np
from numpy.typing import NDArray

MINUTES_PER_DAY = 1440
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
Mask = NDArray[np.bool_]


def minutes_of_day(text: str | None) -> Mask:
    """Which of a day's minutes lie in the window. A range may pass midnight."""
    if text is None:
        return np.ones(MINUTES_PER_DAY, dtype=bool)
    mask = np.zeros(MINUTES_PER_DAY, dtype=bool)
    for ends in _ranges(text):
        times = [re.fullmatch(r"(\d{1,2})(?::([0-5]\d))?", end) for end in ends]
        minutes = [int(time[1]) * 60 + int(time[2] or 0) for time in times if time]
        if len(ends) != 2 or len(set(minutes)) != 2 or max(minutes) > MINUTES_PER_DAY:
            raise ValueError(f'{text!r} is not a range of hours: write it as "08:00-19:00"')
        length = (minutes[1] - minutes[0]) % MINUTES_PER_DAY or MINUTES_PER_DAY
        mask[(minutes[0] + np.arange(length)) % MINUTES_PER_DAY] = True
    return mask


def days_of_week(text: str | None) -> Mask:
    """Monday first."""
    if text is not None:
        text = re.sub("weekdays?", "mon-fri", re.sub("weekends?", "sat-sun", text.lower()))
    return _named(text, DAY_NAMES, '"mon-fri" or "sat, sun"')


def months_of_year(text: str | None) -> Mask:
    return _named(text, MONTH_NAMES, '"nov-mar" or "jun, jul"')


def check_hours(text: str) -> str:
    minutes_of_day(text)
    return text


def check_days(text: str) -> str:
    days_of_week(text)
    return text


def check_months(text: str) -> str:
    months_of_year(text)
    return text


def _ranges(text: str) -> list[list[str]]:
    return [[end.strip() for end in re.split("[-–]", part)] for part in text.lower().split(",")]


def _named(text: str | None, names: tuple[str, ...], example: str) -> Mask:
    mask = np.full(len(names), text is None)
    for ends in _ranges(text) if text is not None else ():
        found = [
            index
            for end in ends
            for index, name in enumerate(names)
            if len(end) >= 3 and name.startswith(end)
        ]
        if len(found) != len(ends) or len(ends) > 2:
            raise ValueError(f"{text!r} is not understood: write it as {example}")
        length = (found[-1] - found[0]) % len(names) + 1
        mask[(found[0] + np.arange(length)) % len(names)] = True
    return mask
