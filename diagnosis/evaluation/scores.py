"""Verdicts against labels, as JSON. Every rate comes with its counts and a 95% interval."""

from typing import Any

import numpy as np

from diagnosis.arrays import Array
from diagnosis.evaluation.metrics import confusion
from diagnosis.isolation.confidence import clearly_better
from diagnosis.states import HEALTHY

Json = dict[str, Any]

Z = 1.96
FEWEST_EACH_WAY = 20  # healthy labels, and faulty ones: with fewer, a flawless score is still compatible with 84%
SCORE_EDGES = np.geomspace(0.01, 100, 41)
ACCURACY_SLACK, RECALL_SLACK = 0.002, 0.01  # two trainings that differ only in their seed are about this far apart
FALSE_ALARM_SLACK = 0.005  # of the healthy labels, and never less than one of them


def rate(count: int, of: int) -> Json:
    """With Wilson's interval."""
    if not of:
        return {"value": None, "low": None, "high": None, "count": 0, "of": 0}
    middle = (count + Z**2 / 2) / (of + Z**2)
    reach = Z * (count * (of - count) / of + Z**2 / 4) ** 0.5 / (of + Z**2)
    low, high = max(middle - reach, 0) if count else 0.0, min(middle + reach, 1) if count < of else 1.0
    return {"value": count / of, "low": low, "high": high, "count": count, "of": of}


def scores(truth: Array, found: Array) -> Json:
    matrix = confusion(truth, found)
    right, totals, detection = matrix.counts.diagonal().tolist(), matrix.counts.sum(axis=1).tolist(), matrix.detection
    return {
        "states": list(matrix.states),
        "confusion": matrix.counts.tolist(),
        "recalls": {state: rate(hits, of) for state, hits, of in zip(matrix.states, right, totals, strict=True) if of},
        "accuracy": rate(sum(right), len(truth)),
        "mean_recall": matrix.arithmetic_mean_recall if matrix.fault_recalls else None,
        "tdr": rate(detection.healthy_passed + detection.faults_caught, len(truth)),
        "far": rate(detection.false_alarms, detection.healthy_passed + detection.false_alarms),
    }


def distributions(truth: Array, score: Array) -> Json:
    """Histograms of the detector's score. The outer bins take all that lies beyond them."""
    inside, healthy = np.clip(score.astype(float), SCORE_EDGES[0], SCORE_EDGES[-1]), truth == HEALTHY
    return {
        "edges": SCORE_EDGES.tolist(),
        "threshold": 1.0,
        "healthy": np.histogram(inside[healthy], SCORE_EDGES)[0].tolist(),
        "faulty": np.histogram(inside[~healthy], SCORE_EDGES)[0].tolist(),
    }


def enough(truth: Array) -> bool:
    return bool(min(np.sum(truth == HEALTHY), np.sum(truth != HEALTHY)) >= FEWEST_EACH_WAY)


def compare(truth: Array, new: Array, old: Array) -> str:
    """ "worse" for any loss beyond the slack, "better" only for a gain that is more than luck, else "same"."""
    gains = (new == truth).astype(int) - (old == truth)
    after, before = confusion(truth, new), confusion(truth, old)
    recall_fell = after.arithmetic_mean_recall < before.arithmetic_mean_recall - RECALL_SLACK  # never, with no faults
    # Labels are rich in faults and printheads are not, so faults that it gains do not pay for false alarms.
    more_alarms = after.detection.false_alarms - before.detection.false_alarms
    alarms_rose = more_alarms > max(1, FALSE_ALARM_SLACK * np.sum(truth == HEALTHY))
    if gains.mean() < -ACCURACY_SLACK or recall_fell or alarms_rose:
        return "worse"
    return "better" if clearly_better(gains) else "same"
