"""Channels by state over time, summed over printheads that are each scanned at their own moments."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Min
from django.utils import timezone
from numpy.typing import NDArray

from fleet.printers.models import Printer, Site
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import rollups
from fleet.scans.models import Scan

MAX_STEPS = 120
STEPS = tuple(timedelta(minutes=m) for m in (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080))

# One index probe for each printer and moment, however long the history is.
_LATEST_AT_EACH_MOMENT = """
unnest(%(moments)s::timestamptz[]) WITH ORDINALITY AS moment(at, place)
JOIN printers_printer printer ON printer.id = ANY(%(printers)s)
CROSS JOIN LATERAL (
    SELECT channels, faulty, counts FROM scans_printerstate
    WHERE printer_id = printer.id AND at <= moment.at ORDER BY at DESC LIMIT 1
) latest
WHERE latest.channels > 0 AND (printer.archived_at IS NULL OR printer.archived_at > moment.at)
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


def fleet_trend(
    start: datetime, end: datetime | None = None, *, printer: Printer | None = None, site: Site | None = None
) -> Trend:
    """The trend of the fleet, of a site's present printers, or of one. It starts with the first diagnosed scan."""
    rollups.catch_up()
    end = end or timezone.now()
    printers = site.printers.all() if site else Printer.objects.all()
    printers = printers.filter(pk=printer.pk) if printer else printers
    scans = printer.scans.all() if printer else Scan.objects.all()
    start = max(start, scans.aggregate(first=Min("taken_at"))["first"] or end)
    shortest = (end - start) / MAX_STEPS
    step = next((step for step in STEPS if step >= shortest), shortest)
    first = start + (datetime(2001, 1, 1, tzinfo=UTC) - start) % step
    moments = [first + step * place for place in range(-((first - end) // step))] + [end]
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT place, {rollups.state_sums()} FROM {_LATEST_AT_EACH_MOMENT} GROUP BY place ORDER BY place",
            {"moments": moments, "printers": list(printers.values_list("pk", flat=True))},
        )
        rows = np.array(cursor.fetchall(), np.int64).reshape(-1, len(cursor.description))
    return Trend([moments[place - 1] for place in rows[:, 0]], rows[:, 1:], step)


def latest_counts(printers: Iterable[Printer]) -> dict[int, list[int]]:
    """As `overview.current_counts`, from a row a printer instead of one a printhead. It may wait for a rebuild."""
    rollups.catch_up()
    with connection.cursor() as cursor:
        values: dict[str, Any] = {"moments": ["infinity"], "printers": [printer.pk for printer in printers]}
        cursor.execute(f"SELECT printer.id, counts FROM {_LATEST_AT_EACH_MOMENT}", values)
        return defaultdict(list, cursor.fetchall())


def printer_shares(printers: Iterable[Printer], start: datetime, steps: int = 28) -> dict[int, list[float | None]]:
    """Each printer's faulty share at evenly spaced moments up to now, by its id. It is None where nothing is known."""
    rollups.catch_up()
    end = timezone.now()
    start = min(max(start, Scan.objects.aggregate(first=Min("taken_at"))["first"] or end), end)
    moments = [start + (end - start) * place / (steps - 1) for place in range(steps)]
    shares: dict[int, list[float | None]] = {printer.pk: [None] * steps for printer in printers}
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT printer.id, place, faulty::float / channels FROM {_LATEST_AT_EACH_MOMENT}",
            {"moments": moments, "printers": list(shares)},
        )
        for printer, place, share in cursor:
            shares[printer][place - 1] = share
    return shares
