"""The methods that are compared, each trained into a function from signals to diagnoses."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from sklearn.ensemble import RandomForestClassifier

import diagnosis
from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses

Diagnose: TypeAlias = Callable[[Array], Diagnoses]

DEFAULT, PAPER_KNN, PAPER_LR, FOREST = "Inkpulse", "paper, KNN", "paper, LR", "random forest"


def _model(signals: Array, sample_rate_hz: float, labels: Array | None, seed: int, **options: Any) -> Diagnose:
    return diagnosis.train(signals, sample_rate_hz, labels, seed=seed, **options).diagnose


def _forest(signals: Array, sample_rate_hz: float, labels: Array | None, seed: int) -> Diagnose:
    """scikit-learn's defaults, on the raw samples. It gives no score and no resistance."""
    forest = RandomForestClassifier(random_state=seed).fit(signals, labels)

    def diagnose(signals: Array) -> Diagnoses:
        votes, none = forest.predict_proba(signals), np.full(len(signals), np.nan)
        return Diagnoses(tuple(forest.classes_), votes.argmax(axis=1), votes.max(axis=1), none, none)

    return diagnose


METHODS: dict[str, Callable[[Array, float, Array | None, int], Diagnose]] = {
    DEFAULT: _model,
    PAPER_KNN: partial(_model, detector="energy", isolator="knn"),
    PAPER_LR: partial(_model, detector="energy", isolator="lr"),
    FOREST: _forest,
}
