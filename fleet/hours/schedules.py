"""The hours and stops that hold for each printer, and whether it is resting now."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from django.db.models import Q, TextChoices
from django.utils import timezone

from fleet.hours.calendar import Calendar
from fleet.hours.models import Habit, Hours, Stop
from fleet.hours.week import ALWAYS
from fleet.printers.models import Printer


class Source(TextChoices):
    PRINTER = "printer", "Its own"
    SITE = "site", "Its site’s"
    UPLOADS = "uploads", "Learnt from its uploads"
    NONE = "none", "None set"


class Cause(TextChoices):
    STOP = "planned_stop", "Stopped as planned"
    HOLIDAY = "holiday", "On holiday"
    HOURS = "outside_hours", "Outside working hours"
    HABIT = "usually_off", "Usually off at this time"


@dataclass(frozen=True)
class Rest:
    cause: Cause
    until: datetime | None
    note: str = ""


@dataclass(frozen=True)
class Schedule:
    calendar: Calendar
    source: Source
    stops: list[Stop]
    needs_learning: bool  # it has no hours, and has uploaded since its habit was last read

    def rest_at(self, moment: datetime) -> Rest | None:
        until = self.calendar.next_start(moment)
        if until == moment:
            return None
        if stop := next((stop for stop in self.stops if stop.starts_at <= moment < stop.ends_at), None):
            return Rest(Cause.STOP, until, stop.reason)
        if moment.astimezone(self.calendar.zone).date() in self.calendar.holidays:
            return Rest(Cause.HOLIDAY, until)
        return Rest(Cause.HABIT if self.source == Source.UPLOADS else Cause.HOURS, until)


def schedules_of(printers: Iterable[Printer]) -> dict[int, Schedule]:
    """By each printer's id, in three queries."""
    by_id = {printer.pk: printer for printer in printers}
    theirs = Q(printer__in=by_id) | Q(site__in={printer.site_id for printer in by_id.values()} - {None})
    hours = {(row.site_id, row.printer_id): row for row in Hours.objects.filter(theirs)}
    stops: dict[tuple[int | None, int | None], list[Stop]] = {}
    for stop in Stop.objects.filter(theirs):
        stops.setdefault((stop.site_id, stop.printer_id), []).append(stop)
    habits = Habit.objects.in_bulk(list(by_id))
    found = {}
    for pk, printer in by_id.items():
        own, shared = (None, pk), (printer.site_id, None)
        planned = stops.get(own, []) + stops.get(shared, [])
        found[pk] = _schedule(printer, hours.get(own), hours.get(shared), habits.get(pk), planned)
    return found


def rests_of(printers: Iterable[Printer]) -> dict[int, Rest | None]:
    """By each printer's id: None for one that should be working now, or is archived."""
    printers, now = list(printers), timezone.now()
    schedules = schedules_of(printers)
    return {each.pk: schedules[each.pk].rest_at(now) if each.is_active else None for each in printers}


def _schedule(
    printer: Printer, own: Hours | None, shared: Hours | None, habit: Habit | None, stops: list[Stop]
) -> Schedule:
    breaks = [(stop.starts_at, stop.ends_at) for stop in stops]
    if hours := own or shared:
        holidays = {*hours.holidays, *(shared.holidays if shared and hours.site_holidays else ())}
        zone = ZoneInfo(hours.time_zone) if hours.time_zone else printer.zone
        source = Source.PRINTER if own else Source.SITE
        return Schedule(Calendar(zone, hours.week, holidays, breaks), source, stops, needs_learning=False)
    is_fresh = habit is not None and habit.last_upload_at == printer.last_upload_at
    week = habit.week if habit and is_fresh else None
    source = Source.UPLOADS if week else Source.NONE
    return Schedule(Calendar(printer.zone, week or ALWAYS, (), breaks), source, stops, needs_learning=not is_fresh)
