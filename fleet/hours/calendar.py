"""Working time between two moments. Nothing here touches the database."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property

from fleet.hours.week import ALWAYS, DAYS, Week, read_shift

Span = tuple[datetime, datetime]  # in UTC, since Python subtracts two times of one zone by the wall clock

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """Shifts follow the wall clock of `zone`. A holiday takes out the shifts that begin on it."""

    zone: tzinfo = UTC
    week: Week = field(default_factory=lambda: ALWAYS)
    holidays: Collection[date] = ()
    breaks: Sequence[Span] = ()

    def spans(self, start: datetime, end: datetime) -> Iterator[Span]:
        """The unbroken stretches of work between these moments, in order."""
        start, end = start.astimezone(UTC), end.astimezone(UTC)
        breaks = sorted(span for span in self.breaks if span[0] < end and span[1] > start)
        shifts = [(start, end)] if self.week == ALWAYS and not self.holidays else _joined(self._shifts(start, end))
        for first, last in shifts:
            first, last = max(first, start), min(last, end)
            for stopped, resumed in breaks:
                if stopped < last and resumed > first:
                    if first < stopped:
                        yield first, stopped
                    first = resumed
            if first < last:
                yield first, last

    def worked(self, start: datetime, end: datetime) -> timedelta:
        return sum((last - first for first, last in self.spans(start, end)), timedelta())

    def clocked(self, moments: Sequence[datetime]) -> list[timedelta]:
        """The working time from the first of these ascending moments to each."""
        spans = list(self.spans(moments[0], moments[-1]))[::-1] if moments else []
        readings, done = [], timedelta()
        for moment in moments:
            while spans and spans[-1][1] <= moment:
                first, last = spans.pop()
                done += last - first
            readings.append(done + max(moment - spans[-1][0], timedelta()) if spans else done)
        return readings

    def next_start(self, moment: datetime) -> datetime | None:
        """`moment` itself in working time. None if no work follows within three years."""
        for days in (1, 8, 3 * 366):
            for first, _ in self.spans(moment, moment + days * DAY):
                return first
        return None

    def _shifts(self, start: datetime, end: datetime) -> Iterator[Span]:
        day, last = start.astimezone(self.zone).date() - DAY, end.astimezone(self.zone).date()
        while day <= last:
            midnight = datetime.combine(day, time(), self.zone)
            for begins, ends in () if day in self.holidays else self._minutes[day.weekday()]:
                yield (midnight + begins).astimezone(UTC), (midnight + ends).astimezone(UTC)
            day += DAY

    @cached_property
    def _minutes(self) -> list[list[list[timedelta]]]:
        return [[[timedelta(minutes=n) for n in read_shift(shift)] for shift in self.week[day]] for day in DAYS]


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return joined
