"""The actions that labelled many signals, and undoing one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels.batches import bulk_actions, undo_as
from fleet.labels.models import Batch
from fleet.labels.uploads import waiting_count
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.returning import way_back
from frontend.tables.labels.batches import BatchFilters, BatchTable


def page(request: HttpRequest) -> HttpResponse:
    listing = Listing(request, "batches", BatchTable, bulk_actions(), BatchFilters, palette=Palette())
    return render_page(request, "frontend/bulk/batches.html", {"batches": listing, "waiting": waiting_count()})


@require_POST
@requires(Role.ENGINEER)
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    with errors_as_messages(request):
        restored = undo_as(batch, person(request))
        text = f"Undone: {restored:,} signal{pluralize(restored, ' is as it was,s are as they were')}."
        if (kept := batch.size - restored) > 0:
            text += f" {kept:,} got another label since, which stays."
        messages.success(request, text)
    return redirect(way_back(request, reverse("label-batches")))
