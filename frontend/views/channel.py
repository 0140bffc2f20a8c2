"""One channel's evidence, at the scan that `?scan=` names, or else the printhead's latest."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from diagnosis.states import NO_SIGNAL
from fleet.printers.models import Printhead
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import history, masks
from fleet.scans.explanations import explain_channel
from fleet.scans.history_spells import faulty_channels
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults, read_results
from frontend.figures.channel_history import history_figure
from frontend.figures.common import Figure, empty_figure, figure_response
from frontend.figures.marks import with_marks
from frontend.figures.signal import residual_figure, signal_figure
from frontend.palette import Palette, State
from frontend.timerange import chosen_range, url_in_range
from frontend.views.printhead import NOT_KEPT, chosen_result, expired_until, marks_since

if TYPE_CHECKING:
    from diagnosis.explanation import Explanation

NO_WAVEFORM = "The waveforms of this scan are no longer stored. Choose a later scan to see a signal."
NOT_COVERED = "This scan did not cover this channel. Choose another scan from its history."


def page(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    printhead, result = _chosen(request, pk)
    palette, found = Palette(), read_results(result)
    covered = found is not None and number <= history.LARGEST_CHANNEL and number in found.channel
    if found and not covered and not history.was_ever_scanned(pk, number):
        raise Http404
    earlier, later = history.neighbours(result)
    context: dict[str, Any] = {
        "printhead": printhead,
        "number": number,
        "mask_kind": masks.mask_of(printhead).kinds().get(number),
        "result": result,
        "earlier": earlier,
        "later": later,
        "period": chosen_range(request),
        "expired_until": expired_until(request, printhead),
        "missing": NOT_KEPT if found is None else NO_WAVEFORM if covered else NOT_COVERED,
    }
    if found:
        context |= _faulty_neighbours(found, number)
    if found and (reading := history.reading(result, number)):
        fault = faulty_channels(result, found[found.channel == number])
        context |= {"reading": reading, "state": palette[reading.state], "fault": fault[0] if fault else None}
        context["is_dead"] = palette[reading.state].name == NO_SIGNAL
    if explanation := explain_channel(result, number):
        context |= {"has_signal": True, "likelihoods": likelihoods(explanation, palette)}
    return render(request, "frontend/channel.html", context)


def find(request: HttpRequest, pk: int) -> HttpResponse:
    """From `?number=&scan=`, or a plot's `?point=NUMBER-SCAN`, to that channel's page."""
    printhead = get_object_or_404(Printhead, pk=pk)
    number, _, scan = request.GET.get("point", "").partition("-")
    number, scan = request.GET.get("number", number), request.GET.get("scan", scan)
    query = {"scan": scan} if scan else {}
    if number.isdecimal() and len(number) <= 10 and history.was_ever_scanned(pk, int(number)):
        return redirect(url_in_range(request, "channel", pk, int(number), **query))
    messages.error(request, f"No stored scan of {printhead} has a channel {number[:20]}.")
    return redirect(url_in_range(request, "printhead", pk, **query))


def signal(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    return _explained(request, pk, number, signal_figure)


def residual(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    return _explained(request, pk, number, residual_figure)


def past(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    (printhead, result), period = _chosen(request, pk), chosen_range(request)
    readings = history.channel_history(pk, number, period.start)
    if not readings:
        return figure_response(empty_figure(f"No result of this channel is stored for the {period.phrase}."))
    link = url_in_range(request, "channel", pk, number, scan="") + "{}"
    drawn = history_figure(readings, Palette(), link=link, marked=result.taken_at)
    return figure_response(with_marks(drawn, marks_since(printhead, readings[0].taken_at)))


def likelihoods(explanation: "Explanation", palette: Palette) -> list[tuple[State, float]]:
    """Likeliest first, for components/likelihood.html."""
    known = [(state, explanation.likelihood.get(state.name)) for state in palette.faults]
    return sorted(((state, share) for state, share in known if share is not None), key=lambda pair: -pair[1])


def _chosen(request: HttpRequest, pk: int) -> tuple[Printhead, PrintheadScan]:
    printhead = get_object_or_404(Printhead.objects.select_related("printer"), pk=pk)
    if result := chosen_result(request, printhead):
        return printhead, result
    raise Http404


def _explained(request: HttpRequest, pk: int, number: int, draw: Callable[["Explanation"], Figure]) -> HttpResponse:
    explanation = explain_channel(_chosen(request, pk)[1], number)
    return figure_response(draw(explanation) if explanation else empty_figure("No signal is stored for this scan."))


def _faulty_neighbours(found: ChannelResults, number: int) -> dict[str, int | None]:
    faulty = found.channel[found.state != HEALTHY_CODE].tolist()
    return {
        "previous_faulty": max((channel for channel in faulty if channel < number), default=None),
        "next_faulty": min((channel for channel in faulty if channel > number), default=None),
    }
