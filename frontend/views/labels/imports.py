"""Importing labelled files: choose them, see what they would add, then save or discard."""

from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from diagnosis.labels.alignment import Scale
from fleet.accounts.limits import count_upload
from fleet.accounts.models import Role
from fleet.labels.imports import staging
from fleet.labels.imports.adjusting import adjust
from fleet.labels.imports.job import progress_of
from fleet.labels.imports.preview import REASONS, FilePreview, cut, preview
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.saving import save_import
from fleet.labels.imports.scales import ScaleGroup
from fleet.labels.models import StagedFile, StagedImport
from fleet.profiles.appearance import appearance_of
from fleet.profiles.models import Profile
from frontend.access import person, requires
from frontend.figures.common import figure_response
from frontend.figures.imported import comparison_figure
from frontend.figures.wave import small_wave
from frontend.forms.acting import cleaned, errors_as_messages, errors_on
from frontend.forms.labels.imports import ImportForm, MoreFilesForm, ScaleForm, TickedFilesForm
from frontend.limits import rate_limited
from frontend.palette import Palette, State
from frontend.widgets import badge


@requires(Role.ADMIN)
@rate_limited
def choose(request: HttpRequest) -> HttpResponse:
    count_upload(request)
    form = ImportForm(request.POST or None, request.FILES or None, initial={"profile": request.GET.get("profile")})
    if form.is_valid():
        with errors_on(form):
            given = dict(form.cleaned_data)
            staged = staging.stage(given.pop("profile"), given.pop("file"), person(request), background=True, **given)
            return redirect("labels-import-preview", staged.pk)
    context = {"form": form, "has_profiles": Profile.objects.filter(archived_at=None).exists()}
    return render(request, "frontend/label_imports/choose.html", context)


@requires(Role.ADMIN)
def show_preview(request: HttpRequest, pk: UUID) -> HttpResponse:
    if "X-Progress-Only" in request.headers and not StagedFile.objects.filter(staged=pk, is_read=False).exists():
        return HttpResponse(status=204)  # the page then reloads, so a preview would be worked out twice
    if not (staged := waiting_import(request, pk)):
        return redirect("labels-import")
    if not (job := progress_of(staged)).done:
        return render(request, "frontend/label_imports/reading.html", {"staged": staged, "job": job})
    plan, states = preview(staged), Palette().by_name
    unsettled = {pk for group in plan.unsettled for pk in group.files}
    context = {
        "staged": staged,
        "files": [_row(file, states, file.file.pk in unsettled) for file in plan.files],
        "total": sum(len(file.new) for file in plan.files),
        "failed": sum(bool(file.error) for file in plan.files),
        "lacks_rate": any(file.capture and not file.capture.recording.sample_rate_hz for file in plan.files),
        "unsettled": plan.unsettled,
        "scales": [(group, _scale_form(group)) for group in plan.scales],
        "ticked": TickedFilesForm(auto_id="ticked-%s"),
        "more": MoreFilesForm(),
    }
    return render(request, "frontend/label_imports/preview.html", context)


@requires(Role.ADMIN)
def scale_plot(request: HttpRequest, pk: UUID, file: int) -> HttpResponse:
    staged = get_object_or_404(StagedImport, pk=pk)
    if not (group := next((each for each in cut(staged).scales if file in each.files), None)):
        raise Http404
    scale = (group.chosen or group.suggested) if "scaled" in request.GET else None
    return figure_response(comparison_figure((scale or Scale()).apply(group.compared), staged.profile))


@require_POST
@requires(Role.ADMIN)
@rate_limited
def add_files(request: HttpRequest, pk: UUID) -> HttpResponse:
    count_upload(request)
    if not (staged := waiting_import(request, pk)):
        return redirect("labels-import")
    with errors_as_messages(request):
        given = cleaned(MoreFilesForm(request.POST, request.FILES))
        staging.add_files(staged, given.pop("file"), background=True, **given)
    return redirect("labels-import-preview", pk)


@require_POST
@requires(Role.ADMIN)
def change_files(request: HttpRequest, pk: UUID) -> HttpResponse:
    if not (staged := waiting_import(request, pk)):
        return redirect("labels-import")
    with errors_as_messages(request):
        if "remove" in request.POST:
            staging.remove_files(staged, _ticked(request))
        elif changes := {name: value for name, value in cleaned(TickedFilesForm(request.POST)).items() if value}:
            adjust(staged, _ticked(request), **changes)
        else:
            raise ValidationError("Choose what to give the ticked files.")
    return redirect("labels-import-preview", pk)


@require_POST
@requires(Role.ADMIN)
def set_scale(request: HttpRequest, pk: UUID) -> HttpResponse:
    if not (staged := waiting_import(request, pk)):
        return redirect("labels-import")
    with errors_as_messages(request):
        scale = asdict(Scale()) if "keep" in request.POST else cleaned(ScaleForm(request.POST))
        adjust(staged, _ticked(request), **scale)
    return redirect("labels-import-preview", pk)


@require_POST
@requires(Role.ADMIN)
def save(request: HttpRequest, pk: UUID) -> HttpResponse:
    if not (staged := waiting_import(request, pk)):
        return redirect("labels")
    with errors_as_messages(request):
        batch = save_import(staged, person(request))
        messages.success(request, f"Examples imported: {batch.size:,}. They are used from the next training run on.")
        return redirect("labels-set", batch.profile_id)
    return redirect("labels-import-preview", pk)


@require_POST
@requires(Role.ADMIN)
def discard(request: HttpRequest, pk: UUID) -> HttpResponse:
    if staged := waiting_import(request, pk):
        staging.discard(staged)
        messages.success(request, "The files are discarded. Nothing was imported.")
    return redirect("labels-import")


def waiting_import(request: HttpRequest, pk: UUID) -> StagedImport | None:
    staged = StagedImport.objects.select_related("profile").filter(pk=pk).first()
    if staged is None:
        messages.info(request, "That import has been saved or discarded, or was left for more than a day.")
    return staged


def _ticked(request: HttpRequest) -> list[int]:
    if not (files := [int(pk) for pk in request.POST.getlist("files") if pk.isdecimal() and len(pk) < 19]):
        raise ValidationError("Tick the files first.")
    return files


def _scale_form(group: ScaleGroup) -> ScaleForm:
    """A file that joins settled ones is offered their scale."""
    scale = next(filter(None, [*(capture.scale for capture in group.captures), group.suggested]), Scale())
    return ScaleForm(initial=asdict(scale), auto_id=f"scale-{group.files[0]}-%s")


def _row(file: FilePreview, states: dict[str, State], unsettled: bool) -> dict[str, Any]:
    def counted(counts: dict[str, int]) -> list[str]:
        return [
            states[name].html(f"{states[name].title}:\N{NO-BREAK SPACE}{count:,}") for name, count in counts.items()
        ]

    usable = None if file.error else file.capture
    return {
        "file": file,
        "status": badge(*_status(file, unsettled)),
        "ticked": file.capture and file.error,  # most often for want of a label or a rate, which the bar gives
        "wave": _wave(usable) if usable else "",
        "classes": counted(file.counts),
        "diagnosed": counted(file.diagnosed),
        "left_out": [(count, REASONS[reason]) for reason, count in file.left_out.most_common()],
    }


def _wave(capture: Capture) -> str:
    return small_wave((capture.scale or Scale()).apply(capture.signals[0])[appearance_of(capture.profile).used])


def _status(file: FilePreview, unsettled: bool) -> tuple[str, str]:
    if file.error:
        return "Cannot be imported", "critical"
    if unsettled:
        return "Scale to be settled", "warning"
    if not file.new:
        return "Nothing new", "neutral"
    return ("Check the remarks", "warning") if file.unknown_classes or file.notes else ("Ready", "ok")
