"""One model version: whether it is better, the evidence, and promoting it."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.profiles.models import ModelVersion
from fleet.profiles.versions import load_model
from fleet.training import promotion, runs
from fleet.training.models import Upgrade
from frontend import scorecard
from frontend.access import person, requires
from frontend.figures import evaluation as figures
from frontend.figures.common import figure_response
from frontend.forms.acting import errors_as_messages
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.scorecard import Json
from frontend.tables.changes import ChangeTable

KINDS = ("real", "simulated")


def _version(pk: int) -> ModelVersion:
    versions = ModelVersion.objects.select_related("profile", "record", "created_by").defer("record__training_set")
    return get_object_or_404(versions, pk=pk)


def _evaluation(version: ModelVersion) -> Json:
    return version.record.evaluation if hasattr(version, "record") else {}


def _kind(request: HttpRequest, evaluation: Json) -> str:
    """Which labels the page scores on: those asked for, or else those of the verdict."""
    asked = request.GET.get("labels", "")
    return asked if asked in KINDS and evaluation.get(asked) else evaluation.get("judged_on") or ""


def page(request: HttpRequest, pk: int) -> HttpResponse:
    version = _version(pk)
    evaluation, states = _evaluation(version), Palette().by_name
    is_live = version.profile.live_version_id == pk
    context: dict[str, Any] = {
        "version": version,
        "profile": version.profile,
        "is_live": is_live,
        "evaluation": evaluation,
        "concerns": [] if is_live else promotion.concerns(version),
        "went_live": version.promotions.select_related("promoted_by").order_by("pk").last(),
        "rollback_target": promotion.rollback_target(version.profile) if is_live else None,
        "learnt": scorecard.learnt_from(version.report, states),
        "upgrade": Upgrade.objects.filter(run__version=version).first(),
        "reproduction": version.reproductions.order_by("pk").last(),
    }
    if kind := _kind(request, evaluation):
        context |= {
            "kind": kind,
            "kinds": [(name, evaluation[name]["labels"]) for name in KINDS if evaluation[name]],
            "group": evaluation[kind],
            "overall": scorecard.overall_rows(evaluation[kind]),
            "recalls": scorecard.recall_rows(evaluation[kind], states),
            "matrices": scorecard.matrices(evaluation[kind], states),
        }
    if changes := evaluation.get("changes"):
        context |= {
            "transitions": [(states[one["from"]], states[one["to"]], one["count"]) for one in changes["transitions"]],
            "changed": Listing(request, "changed", ChangeTable, changes["examples"], per_page=5, states=states),
        }
    return render_page(request, "frontend/models/version.html", context)


def fit(request: HttpRequest, pk: int) -> HttpResponse:
    return figure_response(figures.fit_figure(load_model(_version(pk).pk)))


def scores(request: HttpRequest, pk: int) -> HttpResponse:
    evaluation = _evaluation(_version(pk))
    return figure_response(figures.scores_figure(evaluation.get(_kind(request, evaluation))))


def learning(request: HttpRequest, pk: int) -> HttpResponse:
    return figure_response(figures.learning_figure(_evaluation(_version(pk)).get("learning_curve", [])))


@require_POST
@requires(Role.ADMIN)
def promote(request: HttpRequest, pk: int) -> HttpResponse:
    version, confirmed = _version(pk), "confirmed" in request.POST
    with errors_as_messages(request):
        promotion.promote(version, person(request), reason=request.POST.get("reason", ""), confirmed=confirmed)
        messages.success(request, f"Version {version.number} is live, and diagnoses from the next scan on.")
        return redirect("profile", version.profile_id)
    return redirect("version", pk)


@require_POST
@requires(Role.ADMIN)
def reproduce(request: HttpRequest, pk: int) -> HttpResponse:
    with errors_as_messages(request):
        return redirect("run", runs.start_reproduction(_version(pk), person(request)).pk)
    return redirect("version", pk)
