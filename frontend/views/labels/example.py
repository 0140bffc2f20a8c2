"""One labelled example: its signal, its history, and changing its label."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels import browsing, labelling
from fleet.labels.models import Example
from fleet.profiles.versions import load_model
from frontend.access import person, requires
from frontend.figures.common import figure_response
from frontend.figures.signal import bare_signal_figure, signal_figure
from frontend.forms.acting import errors_as_messages
from frontend.palette import Palette
from frontend.returning import way_back
from frontend.tables.labels.sets import example_name

NOTE_LENGTH = 500


def _example(pk: int) -> Example:
    return get_object_or_404(browsing.with_labels(Example.objects.all()), pk=pk)


def page(request: HttpRequest, pk: int) -> HttpResponse:
    example, palette = _example(pk), Palette()
    context = {
        "example": example,
        "name": example_name(example),
        "state": None if example.fault_class_id is None else palette[example.fault_class_id],
        "classes": labelling.label_classes(),
        "note_length": NOTE_LENGTH,
        "history": [
            (label, None if label.fault_class_id is None else palette[label.fault_class_id])
            for label in browsing.history(example)
        ],
    }
    return render(request, "frontend/label_sets/example.html", context)


def signal(request: HttpRequest, pk: int) -> HttpResponse:
    example = _example(pk)
    if example.profile.live_version_id is None:
        return figure_response(bare_signal_figure(example.signal, example.profile.sample_rate_hz))
    return figure_response(signal_figure(load_model(example.profile.live_version_id).explain(example.signal[None])))


@require_POST
@requires(Role.ENGINEER)
def relabel(request: HttpRequest, pk: int) -> HttpResponse:
    example = _example(pk)
    note = request.POST.get("note", "").replace("\0", "")[:NOTE_LENGTH]
    with errors_as_messages(request):
        label = None if "withdraw" in request.POST else labelling.class_for(request.POST.get("label", ""))
        labelling.relabel([pk], label, person(request), note=note)
        outcome = f"is labelled “{label}”" if label else "is withdrawn from the set. Label it to put it back"
        messages.success(request, f"{example_name(example)} {outcome}.")
    return redirect(way_back(request, reverse("labels-example", args=[pk])))
