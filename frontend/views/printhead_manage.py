"""Moving, replacing, archiving and restoring a printhead."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.printers import printheads
from fleet.printers.models import Printhead
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.equipment import MoveForm, ReplacementForm


@requires(Role.ADMIN)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead.objects.select_related("printer"), pk=pk)
    action = request.POST.get("action")
    move = MoveForm(request.POST if action == "move" else None, initial={"printer": printhead.printer_id})
    replacement = ReplacementForm(request.POST if action == "replace" else None, auto_id="id_replacement_%s")
    if printhead.archived_at:
        del move.fields["swap"]
    if move.is_valid():
        with errors_on(move):
            printheads.move_printhead(printhead, **move.cleaned_data)
            return _placed(request, printhead)
    if replacement.is_valid():
        with errors_on(replacement):
            successor = printheads.replace_printhead(printhead, **replacement.cleaned_data, by=person(request))
            return _placed(request, successor, f" {printhead} is archived, with its history.")
    context = {
        "printhead": printhead,
        "stay": printheads.last_installation(printhead),
        "move": move,
        "replacement": replacement,
    }
    return render(request, "frontend/admin/printhead.html", context)


@requires(Role.ADMIN)
@require_POST
def archive(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    with errors_as_messages(request):
        printheads.archive_printhead(printhead)
        messages.success(request, f"{printhead} is archived, with its history. Find it again under Equipment.")
    return redirect("printhead-manage", pk)


@requires(Role.ADMIN)
@require_POST
def restore(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    with errors_as_messages(request):
        printheads.restore_printhead(printhead)
        return _placed(request, printhead)
    return redirect("printhead-manage", pk)


def _placed(request: HttpRequest, printhead: Printhead, more: str = "") -> HttpResponse:
    messages.success(request, f"{printhead} is now in slot {printhead.slot} of {printhead.printer}.{more}")
    return redirect("printer", printhead.printer_id)
