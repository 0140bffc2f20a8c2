"""One file of an import: its plots, and its window, columns and label."""

import math
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from diagnosis.errors import DiagnosisError
from fleet.accounts.models import Role
from fleet.labels.imports.adjusting import adjust
from fleet.labels.imports.preview import open_captures
from fleet.labels.imports.reading import Capture
from fleet.labels.models import StagedImport
from frontend.access import requires
from frontend.figures.common import empty_figure, figure_response
from frontend.figures.imported import MARGIN, comparison_figure, trace_figure
from frontend.forms.acting import errors_on
from frontend.forms.labels.imports import FileForm
from frontend.views.labels.imports import waiting_import


@requires(Role.ADMIN)
def show_file(request: HttpRequest, pk: UUID, file: int) -> HttpResponse:
    if not (staged := waiting_import(request, pk)):
        return redirect("labels-import")
    captures = open_captures(staged)[0]
    capture = _among(captures, file)
    windowed = [each.file.pk for each in captures if each.has_window]
    form = FileForm(request.POST or None, capture, len(set(windowed) - {file}))
    if form.is_valid():
        with errors_on(form), transaction.atomic():
            changes = dict(form.cleaned_data)
            everywhere = changes.pop("everywhere", False)
            adjust(staged, [file], **changes)
            if everywhere:
                shared = {name: changes[name] for name in ("start_us", "columns") if name in changes}
                adjust(staged, windowed, measured_on=file, **shared)
            messages.success(request, f"Applied to {f'{len(windowed)} files' if everywhere else capture.file.name}.")
            if capture.rate_hz is None:  # only now is there something to plot
                return redirect("labels-import-file", pk, file)
            return redirect("labels-import-preview", pk)
    place = captures.index(capture)
    context = {
        "staged": staged,
        "capture": capture,
        "form": form,
        "previous": captures[place - 1] if place else None,
        "next": captures[place + 1] if place + 1 < len(captures) else None,
        "is_long": capture.has_window and capture.last_us - capture.first_us > (1 + 2 * MARGIN) * capture.window_us,
        "megahertz": (capture.rate_hz or 0) / 1e6,
    }
    return render(request, "frontend/label_imports/capture.html", context)


@requires(Role.ADMIN)
def trace(request: HttpRequest, pk: UUID, file: int) -> HttpResponse:
    capture = _as_tried(request, pk, file)
    if capture.rate_hz is None:
        return figure_response(empty_figure("Enter the sample rate to see the trace."))
    around = _number(request, "around_us", capture.start_us)
    return figure_response(trace_figure(capture, None if "whole" in request.GET else around))


@requires(Role.ADMIN)
def window(request: HttpRequest, pk: UUID, file: int) -> HttpResponse:
    capture = _as_tried(request, pk, file)
    try:
        return figure_response(comparison_figure(capture.signals, capture.profile, own_axis=capture.unit))
    except DiagnosisError as error:
        return figure_response(empty_figure(str(error)))


def _among(captures: list[Capture], file: int) -> Capture:
    for capture in captures:
        if capture.file.pk == file:
            return capture
    raise Http404


def _as_tried(request: HttpRequest, pk: UUID, file: int) -> Capture:
    """With what is in the page's form, which is not saved."""
    capture = _among(open_captures(get_object_or_404(StagedImport, pk=pk))[0], file)
    if "start_us" in request.GET:
        capture.file.start_us = _number(request, "start_us", capture.suggested_start_us)
    if kept := [row for row, name in enumerate(capture.recording.names) if name in request.GET.getlist("columns")]:
        capture.file.columns = kept
    return capture


def _number(request: HttpRequest, name: str, otherwise: float) -> float:
    try:
        value = float(request.GET.get(name, ""))
    except ValueError:
        return otherwise
    return value if math.isfinite(value) else otherwise
