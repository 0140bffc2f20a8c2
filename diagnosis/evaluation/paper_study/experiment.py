"""The paper's experiment on simulated data, rerun on our simulator."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import diagnosis
from diagnosis.evaluation.metrics import Confusion, Detection, confusion
from diagnosis.evaluation.paper_study import published
from diagnosis.physics.simulator import Printhead, labelled_set
from diagnosis.states import HEALTHY, PAPER_FAULTS

Setting = tuple[int, str, str]  # percentage of the training data, signal, isolator


@dataclass(frozen=True)
class Results:
    seed: int
    detection: Detection
    isolation: dict[Setting, Confusion]  # of every faulty test signal, detected or not, as in the paper


def run(seed: int = 0, progress: Callable[[Sequence[Setting]], Iterable[Setting]] = iter) -> Results:
    """Trains a model for each of the paper's settings, and tests it on signals that it has not seen."""
    printhead = Printhead()
    training, test = (
        labelled_set(printhead, healthy=published.HEALTHY_SIGNALS, per_fault=published.SIGNALS_PER_FAULT, seed=draw)
        for draw in (2 * seed, 2 * seed + 1)
    )
    faulty = test.labels != HEALTHY
    models = {}
    for setting in progress(list(published.MEAN_RECALL)):
        percentage, signal, isolator = setting
        rows = share_of_each_class(training.labels, percentage, seed)
        models[setting] = diagnosis.train(
            training.signals[rows],
            printhead.sample_rate_hz,
            training.labels[rows],
            detector="energy",
            isolator=isolator,
            signal=signal,
            mu=1.0,
            seed=seed,
        )
    verdicts = models[published.CONFUSION_SETTING].diagnose(test.signals).state
    isolation = {
        setting: confusion(test.labels[faulty], model.isolate(test.signals[faulty]), PAPER_FAULTS)
        for setting, model in models.items()
    }
    return Results(seed, confusion(test.labels, verdicts).detection, isolation)


def share_of_each_class(labels: NDArray[np.str_], percentage: int, seed: int) -> NDArray[np.intp]:
    """Rows drawn at random. With one seed, a smaller share is part of every larger one."""
    random = np.random.default_rng(seed)
    classes = [random.permutation(np.flatnonzero(labels == state)) for state in np.unique(labels)]
    return np.sort(np.concatenate([rows[: math.ceil(len(rows) * percentage / 100)] for rows in classes]))
