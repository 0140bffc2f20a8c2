"""Simulated sets and the models trained on them, shared because training takes about a second."""

from functools import cache

import pytest

import diagnosis
from diagnosis.physics.simulator import Printhead, labelled_set, simulate

RATE = Printhead().sample_rate_hz


@pytest.fixture(scope="session")
def training_set():
    return labelled_set(Printhead(), seed=1)


@pytest.fixture(scope="session")
def unseen():
    return labelled_set(Printhead(), seed=2)


@pytest.fixture(scope="session")
def healthy_signals():
    return simulate(Printhead(), ["healthy"] * 400, seed=3).signals


@pytest.fixture(scope="session")
def trained(training_set):
    """`trained(**options)` is the model of the labelled training set with those options."""
    return cache(lambda **options: diagnosis.train(training_set.signals, RATE, training_set.labels, **options))


@pytest.fixture(scope="session")
def model(trained):
    return trained()


@pytest.fixture(scope="session")
def unlabelled_model(training_set):
    """Trained with no labels on a scan of which over a third is faulty."""
    return diagnosis.train(training_set.signals, RATE)
