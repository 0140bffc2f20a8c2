"""Every printer, printhead and site, archived ones too; and a site's own page."""

from django.contrib import messages
from django.db.models import Value
from django.db.models.functions import Coalesce, Lower, NullIf
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.corrections.models import Correction
from fleet.printers import sites
from fleet.printers.models import Printer, Printhead, Site
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.equipment import SiteForm
from frontend.listing import Listing, render_page
from frontend.tables import equipment as lists


@requires(Role.ADMIN)
def page(request: HttpRequest) -> HttpResponse:
    shown_name = Lower(Coalesce(NullIf("name", Value("")), "serial"))
    printers = Printer.objects.select_related("site").annotate(shown_name=shown_name)
    printheads = Printhead.objects.select_related("printer", "profile")
    parts = {
        "printers": (lists.RegisteredPrinterTable, printers, lists.RegisteredPrinterFilters),
        "printheads": (lists.RegisteredPrintheadTable, printheads, lists.RegisteredPrintheadFilters),
        "sites": (lists.SiteTable, sites.sites_with_counts(), lists.SiteFilters),
        "corrections": (lists.CorrectionTable, Correction.objects.select_related("by"), lists.CorrectionFilters),
    }
    context = {name: Listing(request, name, *part, per_page=10) for name, part in parts.items()}
    return render_page(request, "frontend/admin/equipment.html", context)


@requires(Role.ADMIN)
def site(request: HttpRequest, pk: int) -> HttpResponse:
    site = get_object_or_404(sites.sites_with_counts(), pk=pk)
    form = SiteForm(request.POST or None, initial={"name": site.name})
    if form.is_valid():
        with errors_on(form):
            sites.rename_site(site, form.cleaned_data["name"])
            messages.success(request, f"The site is now named {site}.")
            return redirect("equipment")
    return render(request, "frontend/admin/site.html", {"site": site, "form": form})


@requires(Role.ADMIN)
@require_POST
def remove_site(request: HttpRequest, pk: int) -> HttpResponse:
    site = get_object_or_404(Site, pk=pk)
    with errors_as_messages(request):
        sites.remove_site(site, person(request))
        messages.success(request, f"{site} is removed.")
        return redirect("equipment")
    return redirect("equipment-site", pk)
