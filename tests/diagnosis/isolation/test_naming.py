"""How well faults are named, with many labels, a few, none and wrong ones. All signals are simulated."""

import numpy as np
import pytest

import diagnosis
from diagnosis.physics.simulator import Printhead, labelled_set, simulate
from diagnosis.states import DRIED, PAPER_FAULTS, STATES
from tests.diagnosis.conftest import RATE


def recalls(model, scan):
    found = model.diagnose(scan.signals).state
    return np.array([np.mean(found[scan.labels == fault] == fault) for fault in PAPER_FAULTS])


def detection_rate(model, scan):
    return np.mean((model.diagnose(scan.signals).code == 0) == (scan.labels == "healthy"))


def test_with_many_labels(model, unseen):
    assert detection_rate(model, unseen) >= 0.999
    assert recalls(model, unseen).mean() >= 0.985
    assert recalls(model, unseen).min() >= 0.95


def test_with_five_labels_a_fault(unseen):
    few = labelled_set(Printhead(), healthy=300, per_fault=5, seed=6)
    model = diagnosis.train(few.signals, RATE, few.labels)
    assert detection_rate(model, unseen) >= 0.997
    assert recalls(model, unseen).mean() >= 0.95
    assert recalls(model, unseen).min() >= 0.8


def test_with_no_labels(unlabelled_model, unseen):
    assert detection_rate(unlabelled_model, unseen) >= 0.995
    assert recalls(unlabelled_model, unseen).mean() >= 0.92


def test_air_bubbles_are_named_though_no_label_shows_one(model, unlabelled_model):
    bubbles = simulate(Printhead(), ["air_bubble"] * 500, seed=7).signals
    for either in (model, unlabelled_model):
        counts = either.diagnose(bubbles).counts()
        assert either.report.sources["air_bubble"] == "simulation"
        assert "healthy" not in counts
        assert counts["air_bubble"] >= 425


@pytest.mark.parametrize("state", [*DRIED, "partially_blocked"])
def test_resistance_is_read_to_a_tenth(model, unlabelled_model, unseen, state):
    rows = unseen.labels == state
    for either in (model, unlabelled_model):
        error = either.diagnose(unseen.signals).resistance_ratio[rows] / unseen.resistance_ratio[rows] - 1
        assert np.nanmedian(np.abs(error)) < 0.1


def test_resistance_is_one_when_healthy_and_absent_where_it_has_no_meaning(model, unseen):
    found = model.diagnose(unseen.signals)
    assert found.resistance_ratio[found.state == "healthy"] == pytest.approx(1, abs=0.15)
    assert np.isnan(found.resistance_ratio[np.isin(found.state, ["empty_channel", "fully_blocked"])]).all()


def test_confidence_is_how_often_the_verdict_is_right(model):
    scan = labelled_set(Printhead(), healthy=1000, per_fault=2000, seed=8)
    found = model.diagnose(scan.signals)
    right = found.state == scan.labels
    for low, high, tolerance in [(0, 0.8, 0.1), (0.8, 0.99, 0.05), (0.99, 1, 0.005)]:
        rows = (found.confidence > low) & (found.confidence <= high)
        assert right[rows].mean() == pytest.approx(found.confidence[rows].mean(), abs=tolerance)


SHOP_SIZES = {
    "slightly_dried": {"nozzle_resistance": [1.3, 2.2]},
    "intermediately_dried": {"nozzle_resistance": [2.2, 4.5]},
    "deeply_dried": {"nozzle_resistance": [4.5, 12]},
}


def test_labels_win_over_the_assumed_sizes(model):
    seen, scan = (labelled_set(Printhead(fault_sizes=SHOP_SIZES), healthy=500, seed=seed) for seed in (1, 2))
    assert recalls(model, scan).min() < 0.6
    assert recalls(diagnosis.train(seen.signals, RATE, seen.labels), scan).min() > 0.92


def test_fault_sizes_stand_in_for_labels(healthy_signals):
    scan = labelled_set(Printhead(fault_sizes=SHOP_SIZES), healthy=500, seed=2)
    assert recalls(diagnosis.train(healthy_signals, RATE, fault_sizes=SHOP_SIZES), scan).min() > 0.85


@pytest.mark.parametrize("isolator", ["auto", "lr", "knn"])
def test_a_class_of_the_users_own_is_learnt_beside_classes_with_no_examples(healthy_signals, unseen, isolator):
    cracked = simulate(Printhead(resonance_hz=190e3, damping_ratio=0.2), ["healthy"] * 140, seed=9).signals
    labels = ["healthy"] * len(healthy_signals) + ["Cracked piezo"] * 40
    model = diagnosis.train(np.vstack([healthy_signals, cracked[:40]]), RATE, labels, isolator=isolator)
    assert model.states == (*STATES, "cracked_piezo")
    assert model.diagnose(cracked[40:]).counts()["cracked_piezo"] >= 97
    assert recalls(model, unseen).mean() > (0.9 if isolator == "auto" else 0.6)


def test_one_wrong_label_in_twenty_does_little_harm(training_set, unseen):
    random = np.random.default_rng(0)
    wrong = random.random(len(training_set.labels)) < 0.05
    labels = np.where(wrong, random.choice(["healthy", *PAPER_FAULTS], len(wrong)), training_set.labels)
    model = diagnosis.train(training_set.signals, RATE, labels)
    assert detection_rate(model, unseen) >= 0.997
    assert recalls(model, unseen).mean() >= 0.96
