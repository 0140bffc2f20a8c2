"""The whole fleet, worst first."""

from itertools import zip_longest
from typing import Any

from django.http import HttpRequest, HttpResponse

from fleet.scans import overview
from fleet.scans.models import Scan
from fleet.scans.overview import ATTENTION_SHARE, Health
from fleet.scans.trends import fleet_trend
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.fault_trend import TrendPoint, fault_trend
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.printers import PrinterFilters, PrinterTable
from frontend.timerange import chosen_range


def page(request: HttpRequest) -> HttpResponse:
    period, palette = chosen_range(request), Palette()
    in_use = overview.printers_with_health().filter(archived_at=None)
    everyone = list(in_use.all())
    counts = overview.current_counts(everyone)
    faults = palette.faults_in([sum(state) for state in zip_longest(*counts.values(), fillvalue=0)])

    printers = Listing(request, "printers", PrinterTable, in_use, PrinterFilters, palette=palette)
    shown = printers.records
    history = Scan.objects.filter(printer__in=shown, taken_at__gte=period.start, status=Scan.Status.DIAGNOSED)
    trends = overview.share_trends(history, by="printer")
    for printer in shown:
        printer.counts, printer.trend = counts[printer.pk], trends[printer.pk]

    context = {
        "period": period,
        "printers": printers,
        "totals": _totals(everyone),
        "commonest": faults[0][0] if faults else None,
        "attention_share": f"{ATTENTION_SHARE:.0%}",
    }
    return render_page(request, "frontend/fleet.html", context)


def trend(request: HttpRequest) -> HttpResponse:
    found = fleet_trend(chosen_range(request).start)
    points = [TrendPoint(*point) for point in zip(found.times, found.counts.tolist(), strict=True)]
    nothing = empty_figure("The trend starts with the first diagnosed scan.")
    return figure_response(fault_trend(points, Palette(), stacked=True) if points else nothing)


def _totals(printers: list[Any]) -> dict[str, Any]:
    channels, faulty = sum(p.channels or 0 for p in printers), sum(p.faulty or 0 for p in printers)
    return {
        "printers": len(printers),
        "printheads": sum(p.printhead_count for p in printers),
        "urgent": sum(p.health >= Health.SCAN_FAILED for p in printers),
        "simulated": any(p.simulated for p in printers),
        "channels": channels,
        "faulty": faulty,
        "share": faulty / channels if channels else 0,
        "last_upload_at": max((p.last_upload_at for p in printers if p.last_upload_at), default=None),
    }
