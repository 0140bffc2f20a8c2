"""A printer's settings and tokens, and archiving it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.printers import registry
from fleet.printers.models import Printer
from frontend.access import requires
from frontend.forms.acting import errors_on
from frontend.forms.equipment import PrinterSettingsForm
from frontend.listing import render_page
from frontend.views import secrets


@requires(Role.ADMIN)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    printer = get_object_or_404(Printer, pk=pk)
    form = PrinterSettingsForm(request.POST or None, printer)
    if form.is_valid():
        with errors_on(form):
            registry.change_printer(printer, **form.cleaned_data)
            messages.success(request, "The settings are saved.")
            return redirect("printer-settings", pk)
    context = {"printer": printer, "form": form, "tokens": secrets.token_list(request, printer, grace_hours=24)}
    return render_page(request, "frontend/admin/printer.html", context)


@requires(Role.ADMIN)
@require_POST
def rotate_token(request: HttpRequest, pk: int) -> HttpResponse:
    return secrets.rotate(request, get_object_or_404(Printer, pk=pk), reverse("printer-settings", args=[pk]))


@requires(Role.ADMIN)
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    return secrets.revoke(request, get_object_or_404(Printer, pk=pk), reverse("printer-settings", args=[pk]))


@requires(Role.ADMIN)
@require_POST
def archive(request: HttpRequest, pk: int) -> HttpResponse:
    registry.archive_printer(printer := get_object_or_404(Printer, pk=pk))
    messages.success(request, f"{printer} is archived. Find it again under Equipment.")
    return redirect("printer-settings", pk)


@requires(Role.ADMIN)
@require_POST
def restore(request: HttpRequest, pk: int) -> HttpResponse:
    registry.restore_printer(printer := get_object_or_404(Printer, pk=pk))
    messages.success(request, f"{printer} is back in the fleet.")
    return redirect("printer-settings", pk)
