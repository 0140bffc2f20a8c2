"""How often each printer should upload, and how long it has not, both in working time.

Only times of receipt count: a printer's clock may be wrong.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef

from fleet.hours.calendar import Calendar, Span
from fleet.hours.habits import learn_habits
from fleet.hours.models import Downtime
from fleet.hours.schedules import Schedule, schedules_of
from fleet.printers.models import Printer
from fleet.scans.doubts.presence import BURST
from fleet.scans.models import Scan

RECENT_UPLOADS = 200
LEAST_PAUSES = 3
SHORTEST_LEARNT = timedelta(minutes=5)
UNLEARNT = timedelta(days=7)  # or a printer that stopped after its first scans would stay Healthy for good
WARMING_UP = timedelta(hours=2)
ROUND_THE_CLOCK = Calendar()


@dataclass(frozen=True)
class Cadence:
    printer: Printer
    receipts: Sequence[datetime]
    interval: timedelta | None
    calendar: Calendar  # its working time, less the service's downtime
    downtimes: Sequence[Span]
    now: datetime

    @property
    def since(self) -> datetime:
        return self.printer.last_upload_at or self.printer.created_at

    @property
    def silence(self) -> timedelta:
        return self.calendar.worked(self.since, self.now)

    @property
    def is_resting(self) -> bool:
        return not self.calendar.worked(self.now, self.now + BURST)

    def intervals(self, start: datetime, end: datetime) -> float:
        """How many uploads were due between these moments."""
        return self.calendar.worked(start, end) / self.interval if self.interval else 0

    def missed_in(self, start: datetime, end: datetime) -> float:
        """How many uploads it would have sent during this downtime of the service."""
        calendar = replace(self.calendar, breaks=[span for span in self.calendar.breaks if span != (start, end)])
        return calendar.worked(start, end) / self.interval if self.interval else 0

    def is_starting_up(self, threshold: float) -> bool:
        """Whether it has only just had the chance to upload again. A break shifts a printer's rhythm."""
        spans = list(self.calendar.spans(self.since, self.now))
        if not self.interval or len(spans) < 2:
            return False
        paused, resumed = spans[-2][1], spans[-1][0]
        before = self.intervals(self.since, paused)
        # An upload that the service was not there to take comes with the next, however far off that is.
        was_missed = any(end == resumed and before + (end - start) / self.interval > 1 for start, end in self.downtimes)
        grace = threshold * self.interval if was_missed else min(threshold * self.interval, WARMING_UP)
        return before <= threshold and self.now - resumed < grace


def cadences(now: datetime) -> dict[int, Cadence]:
    """Of the printers in use, by id. The habits of those that are late and have no hours are learnt first."""
    recent = Scan.objects.filter(printer=OuterRef("pk")).order_by("-taken_at").values("received_at")[:RECENT_UPLOADS]
    in_use = Printer.objects.filter(archived_at=None).select_related("site")
    printers = list(in_use.annotate(receipts=ArraySubquery(recent)))
    schedules, downtimes = schedules_of(printers), list(Downtime.objects.values_list("starts_at", "ends_at"))
    found = {each.pk: _cadence(each, schedules[each.pk], downtimes, now) for each in printers}
    unknown = [each for each in printers if schedules[each.pk].needs_learning and each.last_upload_at]
    if late := [each for each in unknown if found[each.pk].intervals(found[each.pk].since, now) > 1]:
        learn_habits(late)
        schedules = schedules_of(late)
        found |= {each.pk: _cadence(each, schedules[each.pk], downtimes, now) for each in late}
    return found


def learn_interval(receipts: Sequence[datetime], calendar: Calendar = ROUND_THE_CLOCK) -> timedelta | None:
    """The pause that nine in ten of a printer's pauses stay within, or None while there is too little to go by."""
    gaps = [later - earlier for earlier, later in pairwise(calendar.clocked(sorted(receipts)))]
    pauses = sorted(gap for gap in gaps if gap >= BURST)
    if len(pauses) >= LEAST_PAUSES:
        return max(pauses[(len(pauses) - 1) * 9 // 10], SHORTEST_LEARNT)
    uploads_without_pause = sum((gap for gap in gaps if gap < BURST), timedelta()) >= 2 * SHORTEST_LEARNT
    return SHORTEST_LEARNT if uploads_without_pause else None


def _cadence(printer: Any, schedule: Schedule, downtimes: Sequence[Span], now: datetime) -> Cadence:
    calendar = replace(schedule.calendar, breaks=[*schedule.calendar.breaks, *downtimes])
    # One that uploads only outside its hours must still be watched.
    interval = (
        printer.expected_interval or learn_interval(printer.receipts, calendar) or learn_interval(printer.receipts)
    )
    interval = interval or (UNLEARNT if printer.receipts else None)
    return Cadence(printer, printer.receipts, interval, calendar, downtimes, now)
