"""One printhead: its trend, and its channels at the scan that `?scan=` names, or else the latest."""

import math
from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.printers.models import Printhead
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import baselines, overview
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults, read_results
from frontend.access import person, requires
from frontend.figures.channel_map import channel_map
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.fault_trend import TrendPoint, fault_trend
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.channels import ChannelFilters, ChannelTable
from frontend.timerange import chosen_range, url_in_range

NOT_KEPT = "Only the counts of this scan are still stored, not each channel’s result."


def page(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(overview.printheads_with_health(), pk=pk)
    context = {"printhead": printhead, "period": chosen_range(request)}
    if result := chosen_result(request, printhead):
        palette, found = Palette(), read_results(result)
        rows = _faulty_rows(found) if found else []
        context |= _neighbours(result) | {
            "result": result,
            "baseline_scans": baselines.scans_learnt(printhead),
            "last_reset": printhead.baseline_resets.select_related("reset_by").order_by("reset_at").last(),
            "faults": palette.faults_in(result.counts),
            "channels": Listing(request, "channels", ChannelTable, rows, ChannelFilters, per_page=10, palette=palette),
            "no_channels": "Every channel in this scan is healthy." if found else NOT_KEPT,
        }
    return render_page(request, "frontend/printhead.html", context)


def trend(request: HttpRequest, pk: int) -> HttpResponse:
    printhead, period = get_object_or_404(Printhead, pk=pk), chosen_range(request)
    history = overview.printhead_history(printhead, period.start)
    if not history:
        return figure_response(empty_figure(f"No scan in the {period.phrase}. Choose a longer time range."))
    points = [TrendPoint(result.taken_at, result.counts, result.pk) for result in history]
    link = url_in_range(request, "printhead", pk, scan="") + "{}#scan"
    chosen = chosen_result(request, printhead) if request.GET.get("scan") else None
    return figure_response(fault_trend(points, Palette(), link=link, marked=chosen.taken_at if chosen else None))


def channels(request: HttpRequest, pk: int) -> HttpResponse:
    result = chosen_result(request, get_object_or_404(Printhead, pk=pk))
    if result is None:
        return figure_response(empty_figure("No scan of this printhead is diagnosed yet."))
    found = read_results(result)
    return figure_response(channel_map(found.channel, found.state, Palette()) if found else empty_figure(NOT_KEPT))


@require_POST
@requires(Role.ENGINEER)
def reset_baseline(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    baselines.reset_baseline(printhead, person(request))
    messages.success(request, f"The baseline of {printhead} is reset. It is learnt afresh from the next scan on.")
    return redirect(url_in_range(request, "printhead", pk))


def chosen_result(request: HttpRequest, printhead: Printhead) -> PrintheadScan | None:
    results = _diagnosed(printhead.pk).select_related("version", "scan__printer").defer("version__file")
    if not (key := request.GET.get("scan")):
        return results.last()
    try:
        return get_object_or_404(results, pk=key)
    except ValueError as error:
        raise Http404 from error


def _diagnosed(printhead_id: int) -> QuerySet[PrintheadScan]:
    return PrintheadScan.objects.filter(printhead=printhead_id, version__isnull=False).order_by("taken_at", "pk")


def _neighbours(result: PrintheadScan) -> dict[str, Any]:
    keys, at = _diagnosed(result.printhead_id).values_list("pk", flat=True), result.taken_at
    earlier = keys.filter(Q(taken_at__lt=at) | Q(pk__lt=result.pk), taken_at__lte=at).last()
    later = keys.filter(Q(taken_at__gt=at) | Q(pk__gt=result.pk), taken_at__gte=at).first()
    return {"earlier": earlier, "later": later}


def _faulty_rows(found: ChannelResults) -> list[dict[str, Any]]:
    arrays = vars(found[found.state != HEALTHY_CODE])
    return [
        {name: None if math.isnan(value) else value for name, value in zip(arrays, row, strict=True)}
        for row in zip(*(array.tolist() for array in arrays.values()), strict=True)
    ]
