"""Starting a training run, and watching it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.labels.sets import class_counts
from fleet.profiles.models import Profile
from fleet.training import jobs, runs
from fleet.training.models import Job, Run
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.training import RunForm
from frontend.palette import Palette
from frontend.views.profiles import BUSY_REFRESH_S


@requires(Role.ADMIN)
def start(request: HttpRequest, pk: int) -> HttpResponse:
    profile = get_object_or_404(Profile, pk=pk)
    form = RunForm(request.POST or None, initial={"false_alarm_rate": round(1 / profile.false_alarm_rate)})
    if form.is_valid():
        with errors_on(form):
            return redirect("run", runs.start_run(profile, person(request), **form.arguments()).pk)
    counts = class_counts(profile)
    context = {
        "profile": profile,
        "form": form,
        "labels": [(state, counts[name]) for name, state in Palette().by_name.items() if counts.get(name)],
        "running": profile.runs.filter(status__in=Job.ACTIVE).first(),
    }
    return render(request, "frontend/models/train.html", context)


def page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.select_related("profile", "created_by"), pk=pk)
    context = {"run": run, "profile": run.profile, "refresh_s": BUSY_REFRESH_S if run.active else None}
    return render(request, "frontend/models/run.html", context)


@require_POST
@requires(Role.ADMIN)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    with errors_as_messages(request):
        jobs.cancel(get_object_or_404(Run, pk=pk))
    return redirect("run", pk)
