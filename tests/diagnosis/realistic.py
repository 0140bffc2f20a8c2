"""Printheads whose physics training does not share, and the models of them that several test files use."""

from dataclasses import replace
from functools import cache

import diagnosis
from diagnosis.evaluation.metrics import confusion
from diagnosis.simulation import PRINTHEADS, labelled_set


def with_electronics(name, **changes):
    kind = PRINTHEADS[name]
    return replace(kind, electronics=replace(kind.electronics, **changes))


@cache
def model_of(name, labels_a_fault=0, **options):
    """With no labels, it is trained on a scan of which a tenth is faulty."""
    seen = labelled_set(PRINTHEADS[name], healthy=1200, per_fault=labels_a_fault or 15, seed=1)
    labels = seen.labels if labels_a_fault else None
    return diagnosis.train(seen.signals, PRINTHEADS[name].sample_rate_hz, labels, **options)


@cache
def unseen_of(name):
    return labelled_set(PRINTHEADS[name], healthy=1650, per_fault=150, seed=2)


def scored(model, scan):
    return confusion(scan.labels, model.diagnose(scan.signals).state)
