"""Channels by state over time, summed over printheads that are each scanned at their own moments."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from django.db import connection
from django.db.models import Min
from django.utils import timezone
from numpy.typing import NDArray

from fleet.printers.models import Printer
from fleet.profiles.states import HEALTHY_CODE, state_names
from fleet.scans.models import Scan

MAX_STEPS = 120
STEPS = tuple(timedelta(minutes=m) for m in (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080))

# One index probe for each printhead and moment, however long the history is.
_LATEST_AT_EACH_MOMENT = """
SELECT moment.place, {sums}
FROM unnest(%(moments)s::timestamptz[]) WITH ORDINALITY AS moment(at, place)
JOIN printers_installation stay
  ON (stay.removed_at IS NULL OR stay.removed_at > moment.at) AND stay.installed_at <= moment.at
JOIN printers_printer printer
  ON printer.id = stay.printer_id AND (printer.archived_at IS NULL OR printer.archived_at > moment.at)
CROSS JOIN LATERAL (
    SELECT counts FROM scans_printheadscan
    WHERE printhead_id = stay.printhead_id AND taken_at <= moment.at AND version_id IS NOT NULL
    ORDER BY taken_at DESC LIMIT 1
) latest
WHERE %(printer)s::bigint IS NULL OR printer.id = %(printer)s
GROUP BY moment.place ORDER BY moment.place
"""


@dataclass(frozen=True, eq=False)
class Trend:
    """`counts[i, code]` channels were in that state at `times[i]`, by each printhead's latest scan until then."""

    times: list[datetime]
    counts: NDArray[np.int64]
    step: timedelta

    @property
    def channels(self) -> NDArray[np.int64]:
        return self.counts.sum(axis=1)

    @property
    def faulty(self) -> NDArray[np.int64]:
        return self.channels - self.counts[:, HEALTHY_CODE]


def fleet_trend(start: datetime, end: datetime | None = None, *, printer: Printer | None = None) -> Trend:
    """The trend of the fleet, or of one printer. It has no moments from before the first diagnosed scan."""
    end = end or timezone.now()
    scans = printer.scans.all() if printer else Scan.objects.all()
    start = max(start, scans.aggregate(first=Min("taken_at"))["first"] or end)
    shortest = (end - start) / MAX_STEPS
    step = next((step for step in STEPS if step >= shortest), shortest)
    first = start + (datetime(2001, 1, 1, tzinfo=UTC) - start) % step
    moments = [first + step * place for place in range(-((first - end) // step))] + [end]
    states = max(state_names()) + 1
    sums = ", ".join(f"COALESCE(SUM(latest.counts[{code + 1}]), 0)" for code in range(states))
    with connection.cursor() as cursor:
        cursor.execute(
            _LATEST_AT_EACH_MOMENT.format(sums=sums), {"moments": moments, "printer": printer.pk if printer else None}
        )
        rows = np.array(cursor.fetchall(), np.int64).reshape(-1, 1 + states)
    return Trend([moments[place - 1] for place in rows[:, 0]], rows[:, 1:], step)
