"""The profiles, and one profile with its versions, runs and promotions."""

from datetime import timedelta

from django.contrib import messages
from django.db.models import F, Func, IntegerField, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels.models import Example
from fleet.printers.models import Printhead
from fleet.profiles.editing import change_profile
from fleet.profiles.models import Profile
from fleet.training import jobs, promotion, rediagnosis
from fleet.training.models import Job, Rediagnosis, Upgrade
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.training import ProfileForm
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables import profiles as tables

BUSY_REFRESH_S = 1
PERIODS = {"1": "The last day", "7": "The last week", "30": "The last 30 days", "": "All stored scans"}


def _count(rows: QuerySet[Example] | QuerySet[Printhead]) -> Subquery:
    counted = rows.filter(profile=OuterRef("pk")).order_by().values(count=Func(F("pk"), function="COUNT"))
    return Subquery(counted, output_field=IntegerField())


def _profiles() -> QuerySet[Profile]:
    return (
        Profile.objects.select_related("live_version", "upgrade__run", "confirmed_by")
        .defer("live_version__file")
        .annotate(
            label_count=_count(Example.objects.exclude(fault_class=None)),
            printhead_count=_count(Printhead.objects.filter(archived_at=None)),
        )
    )


def page(request: HttpRequest) -> HttpResponse:
    listing = Listing(request, "profiles", tables.ProfileTable, _profiles(), tables.ProfileFilters)
    offered = Upgrade.objects.filter(run__version__isnull=False).first()
    return render_page(request, "frontend/models/profiles.html", {"profiles": listing, "offered": offered})


def one(request: HttpRequest, pk: int) -> HttpResponse:
    profile = get_object_or_404(_profiles(), pk=pk)
    versions = profile.versions.select_related("record", "created_by").defer("record__training_set")
    runs = profile.runs.select_related("version", "reproduces", "created_by").defer("version__file", "reproduces__file")
    log = profile.promotions.select_related("version", "previous", "promoted_by")
    log = log.defer("version__file", "previous__file")
    running, again = profile.runs.filter(status__in=Job.ACTIVE).first(), profile.rediagnoses.order_by("pk").last()
    newest = versions.order_by("number").last()
    waiting = newest if newest and not newest.promotions.exists() else None
    upgrade = getattr(profile, "upgrade", None)
    if upgrade and upgrade.run:  # its card speaks for its run and its version
        running = None if running == upgrade.run else running
        waiting = None if waiting == upgrade.run.version else waiting
    is_busy = running or (again and again.active) or (upgrade and upgrade.status == "training")
    outdated = rediagnosis.outdated(profile) if profile.live_version else profile.printhead_scans.none()
    context = {
        "profile": profile,
        "versions": Listing(request, "versions", tables.VersionTable, versions, per_page=10, profile=profile),
        "runs": Listing(request, "runs", tables.RunTable, runs, tables.RunFilters, per_page=5),
        "promotions": Listing(request, "promotions", tables.PromotionTable, log, per_page=5),
        "running": running,
        "waiting": waiting,
        "upgrade": upgrade,
        "rollback_target": promotion.rollback_target(profile),
        "rediagnosis": again,
        "outdated": outdated.exclude(scan__waveforms="").count(),
        "has_expired": outdated.filter(scan__waveforms="").exists(),
        "periods": PERIODS,
        "refresh_s": BUSY_REFRESH_S * 2 if is_busy else None,
    }
    return render_page(request, "frontend/models/profile.html", context)


@requires(Role.ADMIN)
def settings(request: HttpRequest, pk: int) -> HttpResponse:
    profile, states = get_object_or_404(Profile, pk=pk), Palette().by_name
    form = ProfileForm(request.POST or None, rate=profile.false_alarm_rate, sizes=profile.fault_sizes, states=states)
    if form.is_valid():
        with errors_on(form):
            rate = form.cleaned_data["false_alarm_rate"]
            change_profile(profile, false_alarm_rate=rate, fault_sizes=form.changed_sizes())
            messages.success(request, "Saved. Retrain and promote to put these settings to use.")
            return redirect("profile", pk)
    return render(request, "frontend/models/settings.html", {"profile": profile, "form": form})


@require_POST
@requires(Role.ADMIN)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    with errors_as_messages(request):
        profile = promotion.confirm(get_object_or_404(Profile, pk=pk), person(request))
        messages.success(request, f"Confirmed: {profile.live_version} stays live until you promote another.")
    return redirect("profile", pk)


@require_POST
@requires(Role.ADMIN)
def roll_back(request: HttpRequest, pk: int) -> HttpResponse:
    profile = get_object_or_404(Profile, pk=pk)
    target = promotion.rollback_target(profile)
    # A second click, or a page left open, must not go back one version further than its button said.
    if target and request.POST.get("to") != str(target.pk):
        messages.warning(request, "The live version had changed since that page was drawn, so nothing was done.")
        return redirect("profile", pk)
    with errors_as_messages(request):
        promotion.roll_back(profile, person(request))
        messages.success(request, f"Rolled back: {target} diagnoses from the next scan on.")
    return redirect("profile", pk)


@require_POST
@requires(Role.ADMIN)
def rediagnose(request: HttpRequest, pk: int) -> HttpResponse:
    profile = get_object_or_404(Profile, pk=pk)
    if (days := request.POST.get("days")) not in PERIODS:
        messages.error(request, "Choose which scans to diagnose again.")
        return redirect("profile", pk)
    with errors_as_messages(request):
        since = timezone.now() - timedelta(days=int(days)) if days else None
        rediagnosis.start_rediagnosis(profile, person(request), since)
    return redirect("profile", pk)


@require_POST
@requires(Role.ADMIN)
def cancel_rediagnosis(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Rediagnosis, pk=pk)
    with errors_as_messages(request):
        jobs.cancel(job)
    return redirect("profile", job.profile_id)
