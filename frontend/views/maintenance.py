"""The maintenance log, and its part of a printhead's page."""

from typing import Any, TypeVar
from uuid import uuid4

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.maintenance import log
from fleet.maintenance.drying import drying_channels
from fleet.maintenance.models import Maintenance
from fleet.printers.models import Printer, Printhead
from frontend.access import person, requires
from frontend.forms.maintenance import MaintenanceForm
from frontend.listing import Listing, render_page
from frontend.returning import way_back
from frontend.tables import maintenance as tables
from frontend.timerange import chosen_range, url_in_range

Row = TypeVar("Row", bound=Model)


def page(request: HttpRequest) -> HttpResponse:
    period, printer = chosen_range(request), _named(request, "printer", Printer)
    entries = log.entries().filter(performed_at__gte=period.start)
    entries = entries.filter(printer=printer) if printer else entries
    listing = Listing(request, "log", tables.LogTable, entries, tables.LogFilters)
    return render_page(request, "frontend/maintenance/log.html", {"log": listing, "period": period, "printer": printer})


@requires(Role.ENGINEER)
def add(request: HttpRequest) -> HttpResponse:
    printhead = _named(request, "printhead", Printhead)
    printer = printhead.printer if printhead else _named(request, "printer", Printer)
    if not printer and not printhead:
        printers = Printer.objects.filter(archived_at=None).order_by("name", "serial")
        return render(request, "frontend/maintenance/add.html", {"printers": printers})
    form = MaintenanceForm(request.POST or None, printer, printhead, initial={"printhead": printhead, "key": uuid4()})
    if form.is_valid():
        chosen = form.cleaned_data["printhead"]
        try:
            entries, is_new = log.log_maintenance(
                **form.cleaned_data, printer=None if chosen else printer, by=person(request)
            )
        except ValidationError as error:
            for field, causes in error.message_dict.items():
                form.add_error(field if field in form.fields and field != "key" else None, causes[0])
        else:
            what = f"{entries[0].get_action_display()} of {chosen or printer}"
            messages.success(request, f"{what} {'is logged' if is_new else 'was logged already'}.")
            if printhead and chosen:
                return redirect(url_in_range(request, "printhead", chosen.pk))
            return redirect(url_in_range(request, "maintenance", printer=printer.pk if printer else ""))
    return render(request, "frontend/maintenance/add.html", {"form": form, "printer": printer, "printhead": printhead})


@require_POST
@requires(Role.ENGINEER)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Maintenance, pk=pk)
    log.remove_entry(entry)
    messages.success(request, f"{entry} is removed from the log.")
    return redirect(way_back(request, reverse("maintenance")))


def printhead_lists(request: HttpRequest, printhead: Printhead) -> dict[str, Any]:
    """The context for `printhead_cards.html`."""
    entries = log.entries().filter(printhead=printhead, performed_at__gte=chosen_range(request).start)
    lists = {"log": Listing(request, "log", tables.PrintheadLogTable, entries, tables.ActionFilter, per_page=5)}
    if rows := [warning._asdict() for warning in drying_channels(printhead.pk)]:
        table, filters = tables.DryingTable, tables.DryingFilters
        lists["drying"] = Listing(request, "drying", table, rows, filters, per_page=5, printhead=printhead)
    return lists


def _named(request: HttpRequest, parameter: str, model: type[Row]) -> Row | None:
    key = request.GET.get(parameter)
    try:
        return get_object_or_404(model, pk=key) if key else None
    except ValueError as error:
        raise Http404 from error
