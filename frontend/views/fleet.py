"""The whole fleet: what needs a hand, then every printer, then the trend."""

from itertools import zip_longest
from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse

from fleet.alerts.attention import attention
from fleet.alerts.models import State
from fleet.dashboard.concerns import by_printer, concerns
from fleet.hours.schedules import rests_of
from fleet.maintenance.models import Outlook
from fleet.printers.models import Printer, Site
from fleet.printers.printheads import printheads_in_use
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import overview
from fleet.scans.trends import fleet_trend, printer_shares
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
    in_use = overview.printers_with_health().filter(archived_at=None)
    everyone = list(overview.printers_with_last_error().filter(archived_at=None))
    counts = overview.current_counts(everyone)
    by_state = [sum(state) for state in zip_longest(*counts.values(), fillvalue=0)]
    masked = overview.masked_counts(everyone)
    # Masked channels call for nothing, so they do not decide the commonest fault.
    faults = palette.faults_in([max(count - hidden, 0) for count, hidden in zip_longest(by_state, masked, fillvalue=0)])

    printers = Listing(request, "printers", PrinterTable, in_use, PrinterFilters, palette=palette)
    trends = printer_shares(printers.records, period.start)
    rests = rests_of(printers.records)
    for printer in printers.records:
        printer.resting = rests[printer.pk]
        printer.counts, printer.trend = counts[printer.pk], trends[printer.pk]

    troubled = [
        {"printer": printer, "concerns": found[:CONCERNS_A_PRINTER], "more": len(found[CONCERNS_A_PRINTER:])}
        for printer, found in by_printer(concerns(everyone)).items()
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
        "handled": attention().exclude(state=State.OPEN).count(),
        "site": _chosen_site(request),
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


def _totals(printers: list[Printer], by_state: list[int]) -> dict[str, Any]:
    channels, faulty = sum(by_state), sum(count for code, count in enumerate(by_state) if code != HEALTHY_CODE)
    printheads = printheads_in_use()
    return {
        "printers": len(printers),
        "printheads": printheads.count(),
        "sites": len({p.site_id for p in printers} - {None}),
        "simulated": any(p.simulated for p in printers),
        "channels": channels,
        "faulty": faulty,
        "share": faulty / channels if channels else 0,
        "last_upload_at": max((p.last_upload_at for p in printers if p.last_upload_at), default=None),
    }


def _outlook() -> dict[str, int]:
    in_use = Outlook.objects.filter(printhead__printer__isnull=False, printhead__printer__archived_at=None)
    return in_use.aggregate(
        to_replace=Count("pk", filter=Q(replace=True)), drying_soon=Count("pk", filter=Q(drying__gt=0))
    )
