"""The list of alerts, one alert, and handling it."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.alerts import handling
from fleet.alerts.attention import all_alerts, attention
from fleet.alerts.models import Alert, Severity, State
from frontend.access import person, requires
from frontend.forms.acting import cleaned, errors_as_messages
from frontend.forms.alerts import HandlingForm
from frontend.listing import Listing, render_page
from frontend.returning import way_back
from frontend.tables.alerts import AlertFilters, AlertTable, EventFilters, EventTable


def page(request: HttpRequest) -> HttpResponse:
    counts = attention().aggregate(
        critical=Count("pk", filter=Q(state=State.OPEN, severity=Severity.CRITICAL)),
        warning=Count("pk", filter=Q(state=State.OPEN, severity=Severity.WARNING)),
        acknowledged=Count("pk", filter=Q(state=State.ACKNOWLEDGED)),
        muted=Count("pk", filter=Q(state=State.MUTED)),
    )
    alerts = Listing(request, "alerts", AlertTable, all_alerts(), AlertFilters)
    return render_page(request, "frontend/alerts/list.html", {"alerts": alerts, "counts": counts})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(all_alerts().select_related("evidence"), pk=pk)
    history = Listing(request, "history", EventTable, alert.events.select_related("by", "evidence"), EventFilters)
    context = {"alert": alert, "history": history, "form": HandlingForm()}
    context["unlisted"] = alert.extent - len(alert.channels)
    return render_page(request, "frontend/alerts/detail.html", context)


@require_POST
@requires(Role.ENGINEER)
def acknowledge(request: HttpRequest, pk: int) -> HttpResponse:
    done = "Acknowledged. It opens again if it worsens."
    return _handle(request, pk, done, lambda alert, given: handling.acknowledge(alert, person(request), given["note"]))


@require_POST
@requires(Role.ENGINEER)
def mute(request: HttpRequest, pk: int) -> HttpResponse:
    def act(alert: Alert, given: dict[str, Any]) -> Alert:
        return handling.mute(alert, person(request), timedelta(hours=given["hours"] or 0), given["note"])

    return _handle(request, pk, "Muted. It notifies nobody until the mute ends.", act)


@require_POST
@requires(Role.ENGINEER)
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    done = "The alert is open again."
    return _handle(request, pk, done, lambda alert, given: handling.reopen(alert, person(request), given["note"]))


def _handle(request: HttpRequest, pk: int, done: str, act: Callable[[Alert, dict[str, Any]], Alert]) -> HttpResponse:
    alert, form = get_object_or_404(Alert, pk=pk), HandlingForm(request.POST)
    with errors_as_messages(request):
        act(alert, cleaned(form))
        messages.success(request, done)
    return redirect(way_back(request, reverse("alert", args=[pk])))
