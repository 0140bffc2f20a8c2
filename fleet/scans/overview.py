"""How printers and printheads are doing: now, from each printhead's current result, and over time."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any

from django.apps import apps
from django.db import connection, models
from django.db.models import (
    Case,
    Count,
    ExpressionWrapper,
    F,
    Func,
    Max,
    Min,
    Q,
    QuerySet,
    Sum,
    Value,
    When,
)
from django.db.models.expressions import Combinable, RawSQL
from django.db.models.functions import Cast, Coalesce, Greatest, NullIf
from django.db.models.lookups import GreaterThan

from fleet.among import among
from fleet.printers.models import Printer, Printhead
from fleet.scans.doubts import record
from fleet.scans.models import Doubt, Mask, PrintheadScan, Scan
from fleet.scans.rollups import state_sums

ATTENTION_SHARE = 0.02

_CURRENT_COUNTS = """
SELECT head.printer_id, MAX(cardinality(latest.counts)), {sums} FROM printers_printhead head
JOIN scans_currentresult shown ON shown.printhead_id = head.id
JOIN scans_printheadscan latest ON latest.id = shown.result_id
WHERE head.printer_id = ANY(%s) AND head.archived_at IS NULL GROUP BY head.printer_id
"""


class Health(models.IntegerChoices):
    """Worse is higher. From `WARNING` up it takes an open alert, a doubt or a failed scan."""

    HEALTHY = 0, "Healthy"
    SOME_FAULTS = 1, "Stray faults"
    NO_DATA = 2, "No data"
    MANY_FAULTS = 3, "Many faults"
    WARNING = 4, "Warning"
    IN_DOUBT = 5, "In doubt"
    SILENT = 6, "Silent"
    SCAN_FAILED = 7, "Scan failed"
    CRITICAL = 8, "Critical"

    @property
    def key(self) -> str:
        return self.label.lower().replace(" ", "_")


# These two are SQL, since building them anew for each request would take longer than running them.
_LAST_ERROR = """(
SELECT error FROM scans_scan scan WHERE scan.printer_id = %(expressions)s AND status <> 'queued'
ORDER BY taken_at DESC, received_at DESC LIMIT 1
)"""
_WORST_ALERT = f"""(
SELECT max(CASE WHEN printhead_id IS NULL THEN {Health.SILENT} WHEN severity > 1 THEN {Health.CRITICAL}
    ELSE {Health.WARNING} END)
FROM alerts_alert alert LEFT JOIN printers_printhead head ON head.id = alert.printhead_id
WHERE alert.%(owner)s_id = %(expressions)s AND closed_at IS NULL AND doubts = '{{}}' AND head.archived_at IS NULL
)"""


class _OnceAPrinter(ExpressionWrapper):
    """For what depends on the printer's id alone. Django would also group by it, and so build and run it twice."""

    def get_group_by_cols(self) -> list[Any]:
        return []


def printers_with_health() -> QuerySet[Any]:
    """Printers with `health`, `printhead_count`, `channels`, `faulty`, `share`, `worst_share` and `last_error`.

    `scanned_at` is when the newest of its printheads' results was taken. `masked_faulty` is the part of `faulty` that
    is masked, which the shares and `health` leave out.
    """
    result, in_use = "printheads__current__result__", Q(printheads__archived_at=None)
    masked = Coalesce("printheads__mask__faulty", 0, output_field=models.IntegerField())
    trouble = Greatest(
        _by_alerts("printer"),
        _when(GreaterThan(_last_error(), ""), Health.SCAN_FAILED),
        _when(_in_doubt("pk", record.standing()), Health.IN_DOUBT),
        output_field=models.IntegerField(),
    )
    return (
        Printer.objects.select_related("site")
        .annotate(
            printhead_count=Count("printheads", filter=in_use),
            channels=Sum(f"{result}channels", filter=in_use),
            faulty=Sum(f"{result}faulty", filter=in_use),
            masked_faulty=Sum(masked, filter=in_use, default=0),
            worst_share=Max(share_of(F(f"{result}faulty") - masked, f"{result}channels"), filter=in_use),
            scanned_at=Max(f"{result}taken_at", filter=in_use),
            last_error=_OnceAPrinter(_last_error(), models.TextField()),
        )
        .annotate(
            share=share_of(F("faulty") - F("masked_faulty"), "channels"),
            health=Greatest(_by_share("worst_share"), _OnceAPrinter(trouble, models.IntegerField())),
        )
    )


def printheads_with_health() -> QuerySet[Any]:
    """Printheads with `health`, and the `channels`, `faulty`, `share`, `counts` and `scanned_at` of their result.

    `masked_faulty` is the part of `faulty` that is masked, which `share` and `health` leave out.
    """
    fields = {name: F(f"current__result__{name}") for name in ("channels", "faulty", "counts")}
    own, shared = record.standing().exclude(printhead=None), record.standing().filter(printhead=None)
    is_doubted = Q(pk__in=own.values("printhead")) | _in_doubt("printer", shared)
    is_silent = Q(pk__in=own.filter(kind=Doubt.Kind.NOT_REPORTING).values("printhead"))
    is_silent |= Q(printer__in=_open_alerts().filter(printhead=None, doubts=[]).values("printer"))
    newer = Q(printhead__current=None) | Q(taken_at__gte=F("printhead__current__result__taken_at"))
    failed = PrintheadScan.objects.filter(newer, version=None, scan__status=Scan.Status.FAILED)
    return Printhead.objects.select_related("printer", "profile").annotate(
        **fields,
        scanned_at=F("current__result__taken_at"),
        masked_faulty=Coalesce("mask__faulty", 0, output_field=models.IntegerField()),
        share=share_of(F("faulty") - F("masked_faulty"), "channels"),
        health=Greatest(
            _by_share("share"),
            _by_alerts("printhead"),
            _when(Q(pk__in=failed.values("printhead")), Health.SCAN_FAILED),
            _when(is_silent, Health.SILENT),
            _when(is_doubted, Health.IN_DOUBT),
            output_field=models.IntegerField(),
        ),
    )


def current_counts(printers: Iterable[Printer]) -> dict[int, list[int]]:
    """Channels by state code, for each printer's id."""
    with connection.cursor() as cursor:
        cursor.execute(_CURRENT_COUNTS.format(sums=state_sums()), [[printer.pk for printer in printers]])
        return defaultdict(list, {pk: counts[:length] for pk, length, *counts in cursor})


def masked_counts(printers: Iterable[Printer]) -> list[int]:
    """The masked faults among these printers' `current_counts`, by state code."""
    theirs = among("printhead__printer", (printer.pk for printer in printers))
    masks = Mask.objects.filter(theirs, faulty__gt=0, printhead__archived_at=None)
    return [sum(state) for state in zip_longest(*masks.values_list("counts", flat=True), fillvalue=0)]


def share_trends(results: QuerySet[Any], by: str, steps: int = 28) -> dict[int, list[float | None]]:
    """The faulty share of scans or printhead scans in equal steps of time, for each value of the field `by`."""
    trends: dict[int, list[float | None]] = defaultdict(lambda: [None] * steps)
    groups = _in_steps(results, steps).values_list(by, "step").annotate(Sum("faulty"), Sum("channels"))
    for key, step, faulty, channels in groups:
        trends[key][step] = faulty / channels
    return trends


def printhead_history(printhead: Printhead, since: datetime, steps: int = 1000) -> list[PrintheadScan]:
    """Diagnosed results, oldest first. Of more than `steps`, the worst in each step of time, to keep the peaks."""
    results = printhead.scans.filter(taken_at__gte=since, version__isnull=False)
    if results.count() <= steps:
        return list(results.order_by("taken_at", "pk"))
    return list(_in_steps(results, steps).order_by("step", "-faulty", "-taken_at").distinct("step"))


def share_of(part: str | Combinable, whole: str) -> Any:
    return Cast(part, models.FloatField()) / NullIf(Cast(whole, models.FloatField()), 0.0)


def _last_error() -> Func:
    return Func("pk", template=_LAST_ERROR, output_field=models.TextField())


def _when(condition: Any, health: Health) -> Case:
    """Null otherwise, which `Greatest` passes over."""
    return Case(When(condition, then=health.value))


def _in_doubt(printer: str, doubts: QuerySet[Doubt]) -> Q:
    lookup, (overdue, limits) = f"{printer}__in", record.overdue()
    behind = RawSQL(f"SELECT printer_id FROM ({overdue}) overdue", limits)
    return Q(**{lookup: doubts.values("printer")}) | Q(**{lookup: behind})


def _open_alerts() -> QuerySet[Any]:
    # By name: alerts are built on this app, and every app between the two shows health.
    return apps.get_model("alerts", "Alert").objects.filter(closed_at=None)


def _by_alerts(owner: str) -> Func:
    """The health that the worst open alert stands for; null with none. The alert on doubts only follows them."""
    return Func("pk", template=_WORST_ALERT, owner=owner, output_field=models.IntegerField())


def _by_share(share: str) -> Case:
    return Case(
        When(**{f"{share}__gte": ATTENTION_SHARE}, then=Health.MANY_FAULTS),
        When(**{f"{share}__gt": 0}, then=Health.SOME_FAULTS),
        When(**{share: 0}, then=Health.HEALTHY),
        default=Health.NO_DATA,
        output_field=models.IntegerField(),
    )


def _in_steps(results: QuerySet[Any], steps: int) -> QuerySet[Any]:
    """`results` with `step`, from 0 at the first to `steps - 1` at the last."""
    span = results.aggregate(first=Min("taken_at"), last=Max("taken_at"))
    if span["first"] is None:
        return results.none().annotate(step=Value(0))
    seconds = Func("taken_at", template="date_part('epoch', %(expressions)s)", output_field=models.FloatField())
    low, high = span["first"].timestamp(), (span["last"] + timedelta(milliseconds=1)).timestamp()
    # A lone moment belongs at the end, where a trend shows the present.
    low = min(low, high - 1) - 0.001
    bucket = Func(seconds, low, high, steps, function="width_bucket", output_field=models.IntegerField())
    # Bounded, since a scan may have been diagnosed since the span was read.
    return results.filter(taken_at__range=(span["first"], span["last"])).annotate(step=bucket - 1)
