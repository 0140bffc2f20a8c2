"""The whole fleet: what needs a hand, then every printer, then the trend."""

from itertools import zip_longest
from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse

from fleet.alerts.models import State
from fleet.dashboard.concerns import alerts_of, by_printer, concerns
from fleet.hours.schedules import rests_of
from fleet.maintenance.models import Outlook
from fleet.printers.models import Printer, Site
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import overview
from fleet.scans.trends import fleet_trend, latest_counts, printer_shares
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.fault_trend import TrendPoint, fault_trend
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.printers import PrinterFilters, PrinterTable
from frontend.timerange import chosen_range

PRINTERS_IN_VIEW = 6
CONCERNS_A_PRINTER = 2


def page(request: HttpRequest) -> HttpResponse:
    period, palette = chosen_range(request), Palette()
    in_use = overview.printers_with_health().filter(archived_at=None).defer("created_at")
    printers = Listing(request, "printers", PrinterTable, in_use, PrinterFilters, palette=palette)
    everyone = list(in_use.all()) if printers.is_filtered else printers.all_records()
    counts = latest_counts(everyone)
    by_state = [sum(state) for state in zip_longest(*counts.values(), fillvalue=0)]
    masked = overview.masked_counts(everyone)
    # Masked channels call for nothing, so they do not decide the commonest fault.
    faults = palette.faults_in([max(count - hidden, 0) for count, hidden in zip_longest(by_state, masked, fillvalue=0)])

    shown = printers.records
    trends, rests = printer_shares(shown, period.start), rests_of(shown)
    for printer in shown:
        printer.resting = rests[printer.pk]
        printer.counts, printer.trend = counts[printer.pk], trends[printer.pk]

    alerts = alerts_of(everyone)
    troubled = [
        {"printer": printer, "concerns": found[:CONCERNS_A_PRINTER], "more": len(found[CONCERNS_A_PRINTER:])}
        for printer, found in by_printer(concerns(everyone, alerts)).items()
    ]
    context = {
        "period": period,
        "printers": printers,
        "totals": _totals(everyone, by_state) | _outlook() | {"urgent": len(troubled)},
        "masked_note": f" · {sum(masked):,} masked" if masked else "",
        "commonest": faults[0][0] if faults else None,
        "commonest_note": f"{faults[0][1]:,} of the faulty channels" if faults else "",
        "troubled": troubled[:PRINTERS_IN_VIEW],
        "also_troubled": troubled[PRINTERS_IN_VIEW:],
        "handled": sum(alert.state != State.OPEN for alert in alerts),
        "site": printers.form.cleaned_data.get("site") if printers.form else None,
    }
    return render_page(request, "frontend/fleet.html", context)


def trend(request: HttpRequest) -> HttpResponse:
    return trend_response(request, site=_chosen_site(request))


def trend_response(request: HttpRequest, printer: Printer | None = None, site: Site | None = None) -> HttpResponse:
    found = fleet_trend(chosen_range(request).start, printer=printer, site=site)
    points = [TrendPoint(*point) for point in zip(found.times, found.counts.tolist(), strict=True)]
    nothing = empty_figure("The trend starts with the first diagnosed scan.")
    return figure_response(fault_trend(points, Palette(), stacked=True) if points else nothing)


def _chosen_site(request: HttpRequest) -> Site | None:
    """The site that the list of printers is filtered to. The trend follows it."""
    form = PrinterFilters(request.GET, Printer.objects.none(), prefix="printers").form
    form.is_valid()
    return form.cleaned_data.get("site")


def _totals(printers: list[Any], by_state: list[int]) -> dict[str, Any]:
    channels, faulty = sum(by_state), sum(count for code, count in enumerate(by_state) if code != HEALTHY_CODE)
    return {
        "printers": len(printers),
        "printheads": sum(printer.printhead_count for printer in printers),
        "sites": len({p.site_id for p in printers} - {None}),
        "simulated": any(p.simulated for p in printers),
        "channels": channels,
        "faulty": faulty,
        "share": faulty / channels if channels else 0,
        "last_upload_at": max((p.last_upload_at for p in printers if p.last_upload_at), default=None),
    }


def _outlook() -> dict[str, int]:
    in_use = Outlook.objects.filter(printhead__printer__isnull=False, printhead__printer__archived_at=None)
    to_replace, drying = Q(replace=True), Q(drying__gt=0)
    return in_use.filter(to_replace | drying).aggregate(
        to_replace=Count("pk", filter=to_replace), drying_soon=Count("pk", filter=drying)
    )
