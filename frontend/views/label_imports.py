"""Importing labelled files: choose them, see what they would add, then save or discard."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels.imports import staging
from fleet.labels.imports.preview import REASONS, FilePreview, preview
from fleet.labels.imports.saving import save_import
from fleet.labels.models import StagedImport
from fleet.profiles.models import Profile
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.label_imports import ImportForm
from frontend.palette import Palette
from frontend.wave import small_wave

WAVES_A_CLASS = 4


@requires(Role.ADMIN)
def choose(request: HttpRequest) -> HttpResponse:
    form = ImportForm(request.POST or None, request.FILES or None, initial={"profile": request.GET.get("profile")})
    if form.is_valid():
        with errors_on(form):
            given = dict(form.cleaned_data)
            staged = staging.stage(given.pop("profile"), given.pop("file"), person(request), **given)
            return redirect("labels-import-preview", staged.pk)
    context = {"form": form, "has_profiles": Profile.objects.filter(archived_at=None).exists()}
    return render(request, "frontend/label_imports/choose.html", context)


@requires(Role.ADMIN)
def show_preview(request: HttpRequest, pk: UUID) -> HttpResponse:
    if not (staged := _staged(request, pk)):
        return redirect("labels-import")
    files, palette = preview(staged), Palette()
    context = {
        "staged": staged,
        "files": [_card(file, palette) for file in files],
        "total": sum(len(file.new) for file in files),
    }
    return render(request, "frontend/label_imports/preview.html", context)


@require_POST
@requires(Role.ADMIN)
def save(request: HttpRequest, pk: UUID) -> HttpResponse:
    if not (staged := _staged(request, pk)):
        return redirect("labels")
    with errors_as_messages(request):
        batch = save_import(staged, person(request))
        messages.success(request, f"Examples imported: {batch.size:,}. They are used from the next training run on.")
        return redirect("labels-set", batch.profile_id)
    return redirect("labels-import-preview", pk)


@require_POST
@requires(Role.ADMIN)
def discard(request: HttpRequest, pk: UUID) -> HttpResponse:
    if staged := _staged(request, pk):
        staging.discard(staged)
        messages.success(request, "The files are discarded. Nothing was imported.")
    return redirect("labels-import")


def _staged(request: HttpRequest, pk: UUID) -> StagedImport | None:
    staged = StagedImport.objects.select_related("profile").filter(pk=pk).first()
    if staged is None:
        messages.info(request, "That import has been saved or discarded, or was left for more than a day.")
    return staged


def _card(file: FilePreview, palette: Palette) -> dict[str, Any]:
    states = {state.name: state for state in (palette.healthy, *palette.faults)}
    waves: dict[str, list[str]] = {name: [] for name in file.counts}
    for example, name in file.new:
        if len(waves[name]) < WAVES_A_CLASS:
            waves[name].append(small_wave(example.signal))
    return {
        "file": file,
        "classes": [(states[name], count, waves[name]) for name, count in file.counts.items()],
        "left_out": [(count, REASONS[reason]) for reason, count in file.left_out.most_common()],
    }
