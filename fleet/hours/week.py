"""A week's shifts, as people write them: `{"mon": ["06:00-14:00", "22:00-06:00"], …}`."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import Truncator

Week = dict[str, list[str]]

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_MINUTES = 24 * 60
MOST_SHIFTS = 12  # a day
ALWAYS: Week = {day: ["00:00-24:00"] for day in DAYS}
_TIME = r"([0-9]{1,2})(?:[:.]([0-5][0-9]))?"
_SHIFT = re.compile(rf"\s*{_TIME}\s*[-–]\s*{_TIME}\s*")


def read_shift(text: str) -> tuple[int, int]:
    """Minutes from the midnight before it begins. One that ends no later than it began ends the next day."""
    if match := _SHIFT.fullmatch(text):
        start, end = (60 * int(match[group]) + int(match[group + 1] or 0) for group in (1, 3))
        if start < DAY_MINUTES and end <= DAY_MINUTES:
            return start, end if end > start else end + DAY_MINUTES
    raise ValidationError(f"“{Truncator(text).chars(24)}” is not a shift. Write times of day, as in 06:00-22:00.")


def write_shift(start: int, end: int) -> str:
    end = end - DAY_MINUTES if end > DAY_MINUTES else end
    return f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}"


def checked_shifts(shifts: Any) -> list[str]:
    """One day's, in order and in full."""
    if not isinstance(shifts, list) or not all(isinstance(shift, str) for shift in shifts):
        raise ValidationError('Give each day a list of shifts, such as ["06:00-22:00"].')
    if len(shifts) > MOST_SHIFTS:
        raise ValidationError(f"Give a day at most {MOST_SHIFTS} shifts.")
    return [write_shift(*shift) for shift in sorted(set(map(read_shift, shifts)))]


def checked_week(week: Any) -> Week:
    """With every day. One that is left out has no shifts."""
    if not isinstance(week, Mapping):
        raise ValidationError('Give shifts by day, such as {"mon": ["06:00-22:00"]}.')
    if unknown := [day for day in week if day not in DAYS]:
        raise ValidationError(f"“{Truncator(unknown[0]).chars(24)}” is not a day. They are {', '.join(DAYS)}.")
    checked = {day: checked_shifts(week.get(day, [])) for day in DAYS}
    if not any(checked.values()):
        raise ValidationError("Give at least one shift. For a printer that is not used at all, plan a stop.")
    return checked


def in_words(week: Week) -> str:
    """Such as "Mon–Fri 06:00–22:00; Sat 08:00–12:00"."""
    if week == ALWAYS:
        return "Round the clock"
    runs = [(list(days), shifts) for shifts, days in groupby(DAYS, week.__getitem__) if shifts]
    named = [(days[0] if len(days) == 1 else f"{days[0]}-{days[-1]}", shifts) for days, shifts in runs]
    return "; ".join(f"{days.title()} {', '.join(shifts)}" for days, shifts in named).replace("-", "–")
