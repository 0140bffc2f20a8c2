"""Printers and printheads by serial, archived ones too."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from fleet.caseless import fold
from fleet.dashboard import search
from fleet.printers.models import Printer, Printhead
from fleet.scans import overview
from frontend.listing import Listing, render_page
from frontend.tables.search import FoundPrinterTable, FoundPrintheadTable
from frontend.timerange import url_in_range


class SearchForm(forms.Form):
    q = forms.CharField()


def page(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if not form.is_valid():
        return render_page(request, "frontend/search.html", {})
    text = form.cleaned_data["q"]
    printers = search.named(Printer.objects.all(), text)
    printheads = Printhead.objects.filter(serial__icontains=text)
    found = [
        (route, pk, serial)
        for route, rows in (("printer", printers), ("printhead", printheads))
        for pk, serial in rows.values_list("pk", "serial")
    ]
    # A printer's serial is often part of its printheads', so a whole serial wins over other matches.
    best = [match for match in found if fold(match[2]) == fold(text)] or found
    if len(best) == 1 and "export" not in request.GET:
        return redirect(url_in_range(request, *best[0][:2]))
    context = {
        "text": text,
        "found": len(found),
        "printers": Listing(
            request, "printers", FoundPrinterTable, overview.printers_with_health().filter(pk__in=printers), per_page=10
        ),
        "printheads": Listing(
            request, "printheads", FoundPrintheadTable, overview.printheads_with_health().filter(pk__in=printheads)
        ),
    }
    return render_page(request, "frontend/search.html", context)
