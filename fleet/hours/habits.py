"""Reads a printer's working week from its uploads, for when nobody has set one."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import groupby, pairwise
from statistics import median_low

from django.db.models.functions import TruncHour
from django.utils import timezone

from fleet.hours.models import Habit
from fleet.hours.week import ALWAYS, DAYS, Week, write_shift
from fleet.printers.models import Printer
from fleet.scans.models import Scan
from fleet.upsert import upsert

HOUR = timedelta(hours=1)
LOOK_BACK = timedelta(days=28)
SHORTEST_REST, LONGEST_REST = 4 * HOUR, 100 * HOUR  # a longer one is a holiday or a breakdown, and teaches nothing
PLAIN_AFTER = 3  # days
USUALLY = 2 / 3
SATURDAY = 5


def learn_habits(printers: Sequence[Printer]) -> None:
    """In two queries."""
    hours = _upload_hours(printers)
    upsert(
        [
            Habit(printer=each, last_upload_at=each.last_upload_at, week=learn_week(hours[each.pk], each.zone))
            for each in printers
            if each.last_upload_at
        ]
    )


def suggested_week(printer: Printer) -> Week | None:
    """For a person to correct, so one night is enough to go by."""
    return learn_week(_upload_hours([printer])[printer.pk], printer.zone, days=1)


def learn_week(hours: Collection[datetime], zone: tzinfo, days: int = PLAIN_AFTER) -> Week | None:
    """From the whole hours in which uploads came. None unless it rested at the same time on `days` days or more."""
    resting = _resting_by_day(sorted(hours), zone)
    working_days = [day for day in resting.values() if not all(day.values())]
    nightly = [_usually([day[hour] for day in working_days if hour in day], days) for hour in range(24)]
    rests = []
    for weekday in range(len(DAYS)):
        alike = [day for when, day in resting.items() if when.weekday() == weekday]
        # One day off may be a breakdown, unless it is the weekend of a printer that also rests at night.
        enough = 1 if weekday >= SATURDAY and any(nightly) else 2
        for hour in range(24):
            seen = [day[hour] for day in alike if hour in day]
            rests.append((len(seen) < 2 or any(seen)) if nightly[hour] else _usually(seen, enough))
    week = _as_week(rests)
    return week if week != ALWAYS and any(week.values()) else None


def _as_week(rests: list[bool]) -> Week:
    """From whether it rests in each hour of the week. A short rest is only where two breakdowns overlapped."""
    steps = range(SHORTEST_REST // HOUR)
    stretches = ([(first + step) % len(rests) for step in steps] for first in range(len(rests)))
    off = {hour for stretch in stretches if all(rests[hour] for hour in stretch) for hour in stretch}
    week: Week = {name: [] for name in DAYS}
    for (weekday, is_off), hours in groupby(range(len(rests)), lambda hour: (hour // 24, hour in off)):
        run = [hour % 24 for hour in hours]
        if not is_off:
            week[DAYS[weekday]].append(write_shift(60 * run[0], 60 * run[-1] + 60))
    return week


def _resting_by_day(hours: list[datetime], zone: tzinfo) -> dict[date, dict[int, bool]]:
    """Whether each hour of each day touched a long pause. Those of its first and last upload do, as these vary."""
    pauses = list(pairwise(hours))
    resting: dict[date, dict[int, bool]] = defaultdict(dict)
    usual = median_low([end - start for start, end in pauses] or [HOUR])
    for start, end in pauses:
        if end - start <= LONGEST_REST:
            is_rest = end - start >= SHORTEST_REST and end - start > 2 * usual
            for step in range((end - start) // HOUR + 1):
                local = (start + step * HOUR).astimezone(zone)
                resting[local.date()][local.hour] = is_rest or resting[local.date()].get(local.hour, False)
    return resting


def _usually(seen: list[bool], least: int) -> bool:
    return sum(seen) >= max(least, USUALLY * len(seen))


def _upload_hours(printers: Sequence[Printer]) -> dict[int, list[datetime]]:
    scans = Scan.objects.filter(printer__in=printers, received_at__gt=timezone.now() - LOOK_BACK)
    hours = defaultdict(list)
    for pk, hour in scans.values_list("printer", TruncHour("received_at", tzinfo=UTC)).distinct():
        hours[pk].append(hour)
    return hours
