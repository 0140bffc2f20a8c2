"""Labelling many signals at once: those chosen on the signal map, or those that pass a filter."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string

from fleet.accounts.models import Role
from fleet.labels import bulk
from fleet.labels.batches import bulk_actions
from fleet.labels.bulk_preview import Preview, preview
from fleet.labels.signal_map import signal_map
from fleet.profiles.models import Profile
from frontend.access import person, requires
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.signal_map import map_figure, overlay_figure
from frontend.forms.acting import cleaned, errors_as_messages, errors_on
from frontend.forms.labels.bulk import BulkFilterForm, BulkLabelForm, MapViewForm, PrintheadForm
from frontend.listing import Listing, render_page
from frontend.palette import Palette, State
from frontend.tables.labels.batches import BatchTable


def map_page(request: HttpRequest, pk: int) -> HttpResponse:
    profile, palette = get_object_or_404(Profile, pk=pk), Palette()
    if request.method == "POST":
        _label_points(request, profile)
        return redirect(request.get_full_path())
    context = {
        "profile": profile,
        "view": MapViewForm(initial=MapViewForm(request.GET).choices()),
        "form": BulkLabelForm(),
        "states": palette.states,
        "batches": Listing(
            request, "batches", BatchTable, bulk_actions().filter(profile=profile), per_page=5, palette=palette
        ),
    }
    return render_page(request, "frontend/bulk/map.html", context)


def map_plot(request: HttpRequest, pk: int) -> HttpResponse:
    view, points = MapViewForm(request.GET).choices(), signal_map(get_object_or_404(Profile, pk=pk))
    if view["show"] != "all":
        points = [point for point in points if point.labelled == (view["show"] == "labelled")]
    return figure_response(map_figure(points, view["x"], view["y"], Palette()))


def selection_plot(request: HttpRequest, pk: int) -> HttpResponse:
    """The points come in a POST, since a thousand would not fit in a URL. The figure carries its count and summary."""
    try:
        chosen = bulk.choose_points(get_object_or_404(Profile, pk=pk), request.POST.get("points", "").split())
        seen, palette = preview(chosen), Palette()
    except ValidationError as error:
        return figure_response(empty_figure(" ".join(error.messages)))
    summary = render_to_string("frontend/bulk/summary.html", _summary(seen, palette))
    return figure_response(overlay_figure(seen, palette) | {"count": seen.count, "summary": summary})


@requires(Role.ENGINEER)
def filter_page(request: HttpRequest) -> HttpResponse:
    which, filters, chosen = _filtered(request)
    context: dict[str, Any] = {"which": which if request.GET.get("printhead") else PrintheadForm(), "filters": filters}
    if filters is not None and chosen is not None:
        if request.method == "POST":
            return redirect("label-batches" if _label(request, chosen) else request.get_full_path())
        with errors_on(filters):
            context |= _summary(preview(chosen), Palette())
            context |= {"profile": chosen.profile, "scans": list(chosen.channels)}
            context["form"] = BulkLabelForm(initial={"count": len(chosen)})
            context["query"] = _pinned_query(request, chosen)
    return render(request, "frontend/bulk/filter.html", context)


@requires(Role.ENGINEER)
def filter_plot(request: HttpRequest) -> HttpResponse:
    chosen = _filtered(request)[2]
    try:
        return figure_response(
            overlay_figure(preview(chosen), Palette()) if chosen else empty_figure("No signal passes.")
        )
    except ValidationError as error:
        return figure_response(empty_figure(" ".join(error.messages)))


def _filtered(request: HttpRequest) -> tuple[PrintheadForm, BulkFilterForm | None, bulk.Chosen | None]:
    which = PrintheadForm(request.GET)
    if not which.is_valid():
        return which, None, None
    filters = BulkFilterForm(request.GET, which.cleaned_data["printhead"])
    if filters.is_valid():
        with errors_on(filters):
            return which, filters, bulk.choose_by_filter(which.cleaned_data["printhead"], **filters.cleaned_data)
    return which, filters, None


def _pinned_query(request: HttpRequest, chosen: bulk.Chosen) -> str:
    """The latest scan becomes the one on show: a newer one would have as many channels, and pass for it."""
    query = request.GET.copy()
    if chosen and not (query.get("since") or query.get("before")):
        query["scan"] = str(next(iter(chosen.channels)).pk)
    return query.urlencode()


@requires(Role.ENGINEER)
def _label_points(request: HttpRequest, profile: Profile) -> Any:
    with errors_as_messages(request):
        _label(request, bulk.choose_points(profile, request.POST.get("points", "").split()))


def _label(request: HttpRequest, chosen: bulk.Chosen) -> bool:
    form = BulkLabelForm(request.POST)
    with errors_as_messages(request):
        size = bulk.label_chosen(chosen, by=person(request), **cleaned(form)).size
        title = dict(form["label"].field.widget.choices)[form.cleaned_data["label"]]
        messages.success(
            request, f"{size:,} signal{pluralize(size, ' is,s are')} labelled “{title}”. You can undo this below."
        )
        return True
    return False


def _summary(seen: Preview, palette: Palette) -> dict[str, Any]:
    def commonest_first(counts: Counter[int]) -> list[tuple[State, int]]:
        return [(palette[code], count) for code, count in counts.most_common()]

    codes = seen.labelled.keys() | seen.diagnosed.keys()
    counts = {"labelled": commonest_first(seen.labelled), "diagnosed": commonest_first(seen.diagnosed)}
    return {"seen": seen, "mixed": palette.healthy.code in codes and len(codes) > 1, **counts}
