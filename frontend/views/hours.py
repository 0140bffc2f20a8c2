"""The working hours and planned stops of a printer or a site."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.hours import planning
from fleet.hours.habits import suggested_week
from fleet.hours.models import Hours, Stop
from fleet.hours.planning import Owner
from fleet.hours.schedules import Source, schedules_of
from fleet.hours.week import ALWAYS, in_words
from fleet.printers.models import Printer
from frontend.access import person, requires
from frontend.forms.acting import errors_on
from frontend.forms.hours import HoursForm, StopForm
from frontend.listing import Listing, render_page
from frontend.returning import way_back
from frontend.tables.hours import StopTable

HOLIDAYS_SHOWN = 8


def page(request: HttpRequest, pk: int, model: Any) -> HttpResponseBase:
    if request.method == "POST":
        return _save(request, pk, model)
    return _show(request, get_object_or_404(model, pk=pk))


@requires(Role.ENGINEER)
def _save(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    owner = get_object_or_404(model, pk=pk)
    form = HoursForm(request.POST, {}, _has_site(owner))
    if form.is_valid():
        with errors_on(form):
            planning.set_hours(owner, person(request), **form.hours())
            messages.success(request, "The hours are saved. Alerts follow in a moment.")
            return redirect(_url(owner))
    return _show(request, owner, form=form)


@require_POST
@requires(Role.ENGINEER)
def remove(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    planning.clear_hours(owner := get_object_or_404(model, pk=pk))
    messages.success(request, f"{owner} no longer has hours of its own.")
    return redirect(_url(owner))


@require_POST
@requires(Role.ENGINEER)
def plan_stop(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    owner, form = get_object_or_404(model, pk=pk), StopForm(request.POST)
    if form.is_valid():
        with errors_on(form):
            planning.plan_stop(owner, person(request), **form.cleaned_data)
            messages.success(request, "The stop is planned.")
            return redirect(_url(owner))
    messages.error(request, "The stop is not planned. The form below says why.")
    return _show(request, owner, stop_form=form)


@require_POST
@requires(Role.ENGINEER)
def call_off(request: HttpRequest, pk: int) -> HttpResponse:
    stop = get_object_or_404(Stop, pk=pk)
    planning.call_off(stop)
    messages.success(request, "The stop is called off.")
    return redirect(way_back(request, _url(stop.printer or stop.site)))


def _show(request: HttpRequest, owner: Owner, **bound_forms: Any) -> HttpResponse:
    own = planning.hours_of(owner)
    hours = own or Hours(week=ALWAYS)
    week, zone, holidays = hours.week, hours.time_zone, hours.holidays
    initial = {"time_zone": zone, "holidays": holidays, "site_holidays": hours.site_holidays}
    context: dict[str, Any] = {}
    if isinstance(owner, Printer):
        schedule = schedules_of([owner])[owner.pk]
        week, zone, holidays = schedule.calendar.week, str(schedule.calendar.zone), sorted(schedule.calendar.holidays)
        context = {"printer": owner, "origin": schedule.source.label, "rest": schedule.rest_at(timezone.now())}
        if schedule.source == Source.SITE:
            initial["time_zone"] = zone
        elif own is None:
            context["suggested"] = suggested_week(owner)
    kind = owner._meta.model_name
    context |= {
        "owner": owner,
        "hours": own,
        "week": in_words(week),
        "zone": zone,
        "own_zone": timezone.get_current_timezone_name(),
        "holidays": [day for day in holidays if day >= timezone.localdate()][:HOLIDAYS_SHOWN],
        "route": f"{kind}-hours",
        "stop_route": f"{kind}-stops",
        "form": HoursForm(None, initial | (context.get("suggested") or week), _has_site(owner)),
        "stop_form": StopForm(initial={"starts_at": request.GET.get("starts_at")}),
        "stops": Listing(request, "stops", StopTable, planning.stops_of(owner), per_page=5),
    }
    return render_page(request, "frontend/hours/page.html", context | bound_forms)


def _has_site(owner: Owner) -> bool:
    return isinstance(owner, Printer) and owner.site_id is not None


def _url(owner: Any) -> str:
    return reverse(f"{owner._meta.model_name}-hours", args=[owner.pk])
