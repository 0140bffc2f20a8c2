"""Registering a printer, up to its first upload."""

import shlex

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from fleet.accounts.models import Role
from fleet.printers.registry import add_printer
from frontend.access import requires
from frontend.forms.connect import PrinterForm


@requires(Role.ADMIN)
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    form = PrinterForm(request.POST or None)
    if form.is_valid():
        try:
            printer, token = add_printer(**form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            # No redirect: the secret would have to be stored to survive one.
            context = {"printer": printer, "token": token, "command": upload_command(request, token)}
            return render(request, "frontend/connect.html", context)
    return render(request, "frontend/connect.html", {"form": form})


def upload_command(request: HttpRequest, token: str) -> str:
    url = request.build_absolute_uri(reverse("api:scan-list"))
    return shlex.join(["curl", "-H", f"Authorization: Bearer {token}", "--data-binary", "@scan.npz", url])
