"""One printhead: its history, and its channels at the scan that `?scan=` names, or else the latest."""

import math
from datetime import datetime

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.printers.models import Printhead
from fleet.scans import baselines, history, masks, overview
from fleet.scans.history_spells import faulty_channels, find_spells
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_results
from frontend.access import person, requires
from frontend.figures import marks
from frontend.figures.channel_map import channel_map
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.fault_trend import TrendPoint, fault_trend
from frontend.figures.timeline import EVERYTHING, Window, timeline
from frontend.forms.masks import MaskForm
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.channels import ChannelFilters, ChannelTable
from frontend.tables.installations import InstallationTable
from frontend.timerange import chosen_range, url_in_range
from frontend.views.maintenance import printhead_lists

STUCK = "This scan repeats earlier samples, so it does not show how the channels are now."
NOT_KEPT = "Only the counts of this scan are still stored: each channel’s result has expired."


def page(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(overview.printheads_with_health(), pk=pk)
    stays = printhead.installations.select_related("printer")
    context = {
        "printhead": printhead,
        "unmasked_faulty": (printhead.faulty or 0) - printhead.masked_faulty,
        "period": chosen_range(request),
        "installations": Listing(request, "installations", InstallationTable, stays, per_page=5),
        **printhead_lists(request, printhead),
    }
    if result := chosen_result(request, printhead):
        palette, found = Palette(), read_results(result)
        mask = masks.mask_of(printhead)
        kinds = mask.kinds()
        rows = faulty_channels(result, found) if found else []
        for row in rows:
            row.update(mask=kinds.get(row["channel"]), is_masked=row["channel"] in kinds)
        # Masked faults call for nothing, so they bring no advice.
        counts = np.bincount(found.state[~np.isin(found.channel, mask.channels)]).tolist() if found else result.counts
        earlier, later = history.neighbours(result)
        context |= {
            "result": result,
            "expired_until": expired_until(request, printhead),
            "earlier": earlier,
            "later": later,
            "baseline_scans": baselines.scans_learnt(printhead),
            "last_reset": printhead.baseline_resets.select_related("reset_by").order_by("reset_at").last(),
            "faults": palette.faults_in(counts),
            "masked_faulty": sum(row["is_masked"] for row in rows),
            "mask_form": MaskForm(mask),
            "mask_change": printhead.mask_changes.select_related("by").order_by("pk").last(),
            "channels": Listing(
                request, "channels", ChannelTable, rows, ChannelFilters, per_page=10, palette=palette, result=result
            ),
            "no_channels": (STUCK if result.stuck else "Every channel in this scan is healthy.") if found else NOT_KEPT,
        }
    return render_page(request, "frontend/printhead.html", context)


def trend(request: HttpRequest, pk: int) -> HttpResponse:
    printhead, period = get_object_or_404(Printhead, pk=pk), chosen_range(request)
    results = overview.printhead_history(printhead, period.start)
    if not results:
        return figure_response(empty_figure(f"No scan in the {period.phrase}. Choose a longer time range."))
    points = [TrendPoint(result.taken_at, result.counts, result.pk) for result in results]
    link = url_in_range(request, "printhead", pk, scan="") + "{}#scan"
    chosen = chosen_result(request, printhead) if request.GET.get("scan") else None
    drawn = fault_trend(points, Palette(), link=link, marked=chosen.taken_at if chosen else None)
    return figure_response(marks.with_marks(drawn, marks_since(printhead, period.start)))


def channels(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    result = chosen_result(request, printhead)
    if result is None:
        return figure_response(empty_figure("No scan of this printhead is diagnosed yet."))
    if not (found := read_results(result)):
        return figure_response(empty_figure(NOT_KEPT))
    link = url_in_range(request, "channel-find", pk, scan=result.pk, number="") + "{}"
    return figure_response(channel_map(found.channel, found.state, Palette(), link, masks.mask_of(printhead)))


def channels_against_time(request: HttpRequest, pk: int) -> HttpResponse:
    printhead, period = get_object_or_404(Printhead, pk=pk), chosen_range(request)
    spells = find_spells(history.diagnosed(pk).filter(taken_at__gte=period.start))
    if not spells.times:
        return figure_response(empty_figure(f"No results by channel are stored for the {period.phrase}."))
    if not len(spells):
        within = "scans whose results have not expired" if expired_until(request, printhead) else period.phrase
        return figure_response(empty_figure(f"No channel was faulty in the {within}."))
    link = url_in_range(request, "channel-find", pk, point="") + "{}"
    drawn = timeline(spells, Palette(), link, _zoomed_window(request))
    return figure_response(marks.with_marks(drawn, marks_since(printhead, spells.times[0])))


@require_POST
@requires(Role.ENGINEER)
def reset_baseline(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    baselines.reset_baseline(printhead, person(request))
    messages.success(request, f"The baseline of {printhead} is reset. It is learnt afresh from the next scan on.")
    return redirect(url_in_range(request, "printhead", pk))


@require_POST
@requires(Role.ENGINEER)
def ink_changed(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    if request.POST.get("of") == "printer" and printhead.printer:
        baselines.change_ink(printhead.printer, person(request))
        subject = f"every printhead of {printhead.printer}"
    else:
        baselines.reset_baseline(printhead, person(request), ink_changed=True)
        subject = str(printhead)
    messages.success(request, f"The new ink of {subject} is learnt from the next scan on.")
    return redirect(url_in_range(request, "printhead", pk))


def chosen_result(request: HttpRequest, printhead: Printhead) -> PrintheadScan | None:
    results = history.diagnosed(printhead.pk).select_related("version", "scan__printer").defer("version__file")
    if not (key := request.GET.get("scan")):
        return results.last()
    try:
        return get_object_or_404(results, pk=key)
    except ValueError as error:
        raise Http404 from error


def expired_until(request: HttpRequest, printhead: Printhead) -> datetime | None:
    return history.expired_until(history.diagnosed(printhead.pk).filter(taken_at__gte=chosen_range(request).start))


def marks_since(printhead: Printhead, start: datetime) -> list[marks.Mark]:
    resets = printhead.baseline_resets.filter(reset_at__gte=start).values_list(
        "reset_at", "reset_by__username", "ink_changed"
    )
    models = history.model_changes(printhead.pk, start)
    done = printhead.maintenance.filter(performed_at__gte=start).select_related("before")
    return [
        *(
            marks.Mark(row.performed_at, marks.MAINTENANCE, f"{row.get_action_display()}: {row.outcome}")
            for row in done
        ),
        *(marks.Mark(at, marks.MODEL_CHANGE, f"First scan by model version {number}") for at, number in models),
        *(
            marks.Mark(at, marks.BASELINE_RESET, f"Ink changed, by {name}" if ink else f"Baseline reset by {name}")
            for at, name, ink in resets
        ),
    ]


def _zoomed_window(request: HttpRequest) -> Window:
    """What timeline.js sends: the axes' ranges, with times on the user's clock."""
    try:
        start, end = (timezone.make_aware(datetime.fromisoformat(request.GET[name])) for name in ("start", "end"))
        window = Window(start.timestamp(), end.timestamp(), float(request.GET["low"]), float(request.GET["high"]))
    except (KeyError, ValueError, OverflowError):
        return EVERYTHING
    return window if all(map(math.isfinite, window)) else EVERYTHING
