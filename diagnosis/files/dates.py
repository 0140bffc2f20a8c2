"""Dates as people and spreadsheets write them. Nothing that is left out or in doubt is guessed."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone

from diagnosis.files.errors import ScanError, shown

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_CLOCK = re.compile(
    r"(?:t|at )?(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?(?: ?(?P<utc>z|utc|gmt)\b)?"
    r"(?: ?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?\b)?"
)
_SEPARATORS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|[-/., 年月日]")
_EXAMPLE = "write it like 2026-03-02 14:30"


def read_date(field: str, text: str) -> datetime:
    """Naive unless the text gives an offset; midnight if it gives no time of day."""
    try:
        if len(text) > 64:
            raise ValueError
        try:
            return datetime.fromisoformat(text.upper())
        except ValueError:
            plain = _WEEKDAY.sub("", " ".join(text.lower().split()))
        clock = _CLOCK.search(plain)
        words = _SEPARATORS.sub(" ", _CLOCK.sub(" ", plain, count=1)).split()
        days = _possible_days(words)
        if len(days) == 1:
            return datetime.combine(days.pop(), _time(clock) if clock else time())
        if not days:
            raise ValueError
    except (ValueError, OverflowError):
        raise ScanError(field, f"{shown(text)} is not a date that can be read; {_EXAMPLE}") from None
    raise ScanError(field, f"{shown(text)} is ambiguous: it could be day-first or month-first; {_EXAMPLE}")


def _possible_days(words: list[str]) -> set[date]:
    first, second, third = words
    if len(first) == 4 and first.isdecimal():
        orders = [(first, second, third)]
    elif first in _MONTH_NUMBERS:
        orders = [(third, first, second)]
    else:
        orders = [(third, second, first), (third, first, second)]
    days = set()
    for year, month, day in orders:
        try:
            full_year = datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
            days.add(date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day)))
        except ValueError:
            continue
    return days


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(offset if clock["sign"] == "+" else -offset)
    microsecond = int((clock["fraction"] or "")[:6].ljust(6, "0"))
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond, zone)
