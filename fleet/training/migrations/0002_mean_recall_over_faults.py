"""Stored mean recalls counted healthy as a class. Each is kept under that figure's own name, `balanced_accuracy`."""

from statistics import fmean
from typing import Any

from django.db import migrations


def restate(evaluation: dict[str, Any]) -> None:
    groups = [evaluation[kind] for kind in ("real", "simulated") if evaluation.get(kind)]
    for scores in [group[side] for group in groups for side in ("new", "live") if group[side]]:
        recalls = [rate["value"] for state, rate in scores["recalls"].items() if state != "healthy"]
        _replace(scores, fmean(recalls) if recalls else None)
    for point in evaluation.get("learning_curve", []):
        _replace(point, None)  # a point does not say how the healthy labels fared
    if candidates := evaluation.get("candidates"):
        classes = evaluation[evaluation["judged_on"]]["new"]["recalls"]
        faults = len(classes) - ("healthy" in classes)
        for method in candidates:
            healthy_recall = 1 - method["far"]["value"] if "healthy" in classes else 0
            total = method["mean_recall"] * len(classes) - healthy_recall
            _replace(method, round(abs(total) / faults, 12) if faults else None)
        candidates.sort(key=lambda method: -(method["mean_recall"] or 0))


def _replace(scores: dict[str, Any], mean_recall: float | None) -> None:
    scores.update(balanced_accuracy=scores["mean_recall"], mean_recall=mean_recall)


def restate_all(apps: Any, schema_editor: Any) -> None:
    records = apps.get_model("training", "VersionRecord").objects
    for pk, evaluation in records.values_list("pk", "evaluation"):
        restate(evaluation)
        records.filter(pk=pk).update(evaluation=evaluation)


class Migration(migrations.Migration):
    dependencies = (("training", "0001_initial"),)
    operations = (migrations.RunPython(restate_all, migrations.RunPython.noop),)
