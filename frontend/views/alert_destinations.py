"""Where notifications go, and what became of each."""

from datetime import timedelta

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.alerts import destinations, outbox
from fleet.alerts.models import Delivery, Destination
from frontend.access import requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.alerts import DestinationForm
from frontend.listing import Listing, render_page
from frontend.tables.alert_settings import DeliveryFilters, DeliveryTable, DestinationTable, EnabledFilters

AWAIT_TEST = timedelta(seconds=40)


@requires(Role.ADMIN)
def page(request: HttpRequest) -> HttpResponse:
    places = Listing(request, "destinations", DestinationTable, destinations.all_destinations(), EnabledFilters)
    sent = Listing(request, "deliveries", DeliveryTable, destinations.all_deliveries(), DeliveryFilters, per_page=10)
    tests = Delivery.objects.filter(event=None, outage=None, status=Delivery.Status.PENDING)
    context: dict[str, object] = {"destinations": places, "deliveries": sent}
    if locked := destinations.locked_names():
        context["locked"] = destinations.locked_warning(locked)
    response = render_page(request, "frontend/alerts/destinations.html", context)
    if tests.filter(created_at__gt=timezone.now() - AWAIT_TEST).exists():
        response["Refresh"] = "2"  # until the test's outcome is there
    return response


@requires(Role.ADMIN)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    destination = Destination() if pk is None else get_object_or_404(Destination, pk=pk)
    initial = model_to_dict(destination, exclude=["url"])
    form = DestinationForm(request.POST or None, initial=initial, has_url=pk is not None)
    if form.is_valid():
        with errors_on(form):
            destinations.save_destination(destination, **form.cleaned_data)
            messages.success(request, "The destination is saved. Send it a test to be sure that it works.")
            return redirect("alerts-destinations")
    return render(request, "frontend/alerts/destination.html", {"form": form, "saved": initial})


@require_POST
@requires(Role.ADMIN)
def test(request: HttpRequest, pk: int) -> HttpResponse:
    destinations.send_test(get_object_or_404(Destination, pk=pk))
    messages.info(request, "A test is on its way. Its outcome appears under Deliveries.")
    return redirect("alerts-destinations")


@require_POST
@requires(Role.ADMIN)
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Destination, pk=pk).delete()
    messages.success(request, "The destination is deleted.")
    return redirect("alerts-destinations")


@require_POST
@requires(Role.ADMIN)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    with errors_as_messages(request):
        outbox.retry(get_object_or_404(Delivery, pk=pk))
        messages.info(request, "The message is on its way again.")
    return redirect("alerts-destinations")
