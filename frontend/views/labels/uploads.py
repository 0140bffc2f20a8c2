"""Reviewing the labels that came in printers' scans."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels import uploads
from frontend.access import person, requires
from frontend.figures.wave import small_wave
from frontend.forms.acting import errors_as_messages
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.labels.uploads import UploadFilters, UploadTable, status_badge

MOST_CLASSES_SHOWN = 30


def page(request: HttpRequest) -> HttpResponse:
    listing = Listing(request, "uploads", UploadTable, uploads.uploads(), UploadFilters)
    context = {"uploads": listing, "waiting": uploads.waiting_count()}
    return render_page(request, "frontend/label_sets/uploads.html", context)


def one(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload, states = get_object_or_404(uploads.uploads(), pk=pk), Palette().by_name
    try:
        offered, problem = uploads.offered(upload), ""
    except ValidationError as error:
        offered, problem = [], error.messages[0]
    context = {
        "upload": upload,
        "status": status_badge(upload),
        "problem": problem,
        "rows": [
            (entry, states.get(entry.name), [small_wave(sample) for sample in entry.samples])
            for entry in offered[:MOST_CLASSES_SHOWN]
        ],
        "more": len(offered[MOST_CLASSES_SHOWN:]),
        "acceptable": sum(entry.acceptable for entry in offered),
        "unknown": sum(entry.count for entry in offered if not entry.known),
        "labelled_already": sum(entry.labelled_already for entry in offered if entry.known),
        "batch": upload.batches.filter(undone_at=None).first(),
    }
    return render(request, "frontend/label_sets/upload.html", context)


@require_POST
@requires(Role.ENGINEER)
def accept(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(uploads.uploads(), pk=pk)
    with errors_as_messages(request):
        batches = uploads.accept(upload, person(request), skip_unknown=True, simulated="simulated" in request.POST)
        messages.success(request, f"Labels accepted: {sum(batch.size for batch in batches):,}.")
    return redirect("labels-upload", pk)


@require_POST
@requires(Role.ENGINEER)
def reject(request: HttpRequest, pk: UUID) -> HttpResponse:
    with errors_as_messages(request):
        uploads.reject(get_object_or_404(uploads.uploads(), pk=pk), person(request))
        messages.success(request, "The labels are rejected. The scan and its diagnoses stay.")
    return redirect("labels-uploads")
