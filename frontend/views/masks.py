"""Setting a printhead's mask: as a whole, for a selection on the map, or for one channel."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.printers.models import Printhead
from fleet.scans import masks
from fleet.scans.channel_ranges import format_ranges
from frontend.access import person, requires
from frontend.forms.acting import cleaned, errors_as_messages, errors_on
from frontend.forms.masks import ChannelMaskForm, MaskForm, SelectionForm
from frontend.returning import way_back
from frontend.timerange import url_in_range

CHANGES_SHOWN = 20


@requires(Role.ENGINEER)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead.objects.select_related("printer"), pk=pk)
    form = MaskForm(masks.mask_of(printhead), request.POST if request.method == "POST" else None)
    if form.is_valid():
        with errors_on(form):
            masks.set_mask(printhead, by=person(request), **form.cleaned_data)
            messages.success(request, f"The mask of {printhead} is saved. Its status and alerts are up to date.")
            return redirect(url_in_range(request, "printhead", pk))
    changes = printhead.mask_changes.select_related("by").order_by("-pk")[:CHANGES_SHOWN]
    return render(request, "frontend/masks/page.html", {"printhead": printhead, "mask_form": form, "changes": changes})


@require_POST
@requires(Role.ENGINEER)
def selection(request: HttpRequest, pk: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    with errors_as_messages(request):
        given = cleaned(SelectionForm(request.POST))
        masks.mask_channels(printhead, given["channels"], given["kind"], person(request))
        done = f"Masked as {given['kind']}" if given["kind"] else "Unmasked"
        messages.success(request, f"{done}: {format_ranges(given['channels'], masks.NAMED_RANGES)}.")
    return redirect(way_back(request, url_in_range(request, "printhead", pk)))


@require_POST
@requires(Role.ENGINEER)
def channel(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    printhead = get_object_or_404(Printhead, pk=pk)
    with errors_as_messages(request):
        kind = cleaned(ChannelMaskForm(request.POST))["kind"]
        masks.mask_channels(printhead, [number], kind, person(request))
        messages.success(request, f"Channel {number} is {f'now masked as {kind}' if kind else 'no longer masked'}.")
    scan = {"scan": request.GET["scan"]} if request.GET.get("scan") else {}
    return redirect(url_in_range(request, "channel", pk, number, **scan))
