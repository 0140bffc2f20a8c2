"""Accuracy on every one of the simulator's printheads, the worst among them."""

import numpy as np
import pytest

import diagnosis
from diagnosis.simulation import PRINTHEADS, labelled_set, simulate
from tests.diagnosis.realistic import model_of, scored, unseen_of


@pytest.mark.parametrize(
    ("name", "labels", "least_recall"),
    [
        ("clean", 0, 0.95),
        ("banks", 0, 0.92),
        ("two_rows", 0, 0.85),
        ("three_modes", 0, 0.9),
        ("fast", 0, 0.84),
        ("everything", 0, 0.85),
        ("banks", 5, 0.95),
        ("everything", 100, 0.95),
    ],
)
def test_faults_are_found_and_named(name, labels, least_recall):
    matrix = scored(model_of(name, labels), unseen_of(name))
    assert matrix.detection.false_alarms <= 1
    assert matrix.detection.total_detection_rate >= 0.99
    assert matrix.arithmetic_mean_recall >= least_recall


@pytest.mark.parametrize("name", ["clean", "banks"])
def test_weak_actuators_and_wetted_nozzles_are_named_with_no_labels(name):
    recalls = scored(model_of(name), unseen_of(name)).recalls
    assert min(recalls["weak_actuator"], recalls["wetted_nozzle"]) >= 0.95


def test_a_scan_of_weak_actuators_alone_is_no_change_of_gain():
    weak = simulate(PRINTHEADS["clean"], ["weak_actuator"] * 200).signals
    assert model_of("clean").diagnose(weak).counts() == {"weak_actuator": 200}


@pytest.mark.parametrize("name", ["banks", "everything"])
def test_a_dead_sensor_is_no_signal_whatever_else_the_electronics_add(name):
    scan = simulate(PRINTHEADS[name], ["healthy", "healthy", "no_signal"] * 100)
    assert np.array_equal(model_of(name).diagnose(scan.signals).state, scan.labels)


def test_a_leftover_that_a_whole_scan_shares_is_not_forgiven_as_noise():
    signals, time = simulate(PRINTHEADS["clean"], ["healthy"] * 200).signals, np.arange(100)
    random = np.random.default_rng(0)
    assert model_of("clean").diagnose(signals + random.normal(0, 60, signals.shape)).counts() == {"healthy": 200}
    assert "healthy" not in model_of("clean").diagnose(signals + 350 * np.exp(-time / 25) * np.cos(1.3 * time)).counts()


@pytest.mark.parametrize("name", ["banks", "two_rows"])
@pytest.mark.parametrize(("detector", "isolator"), [("energy", "knn"), ("peak", "lr")])
def test_the_papers_methods_run_on_them_too(name, detector, isolator):
    matrix = scored(model_of(name, 60, detector=detector, isolator=isolator), unseen_of(name))
    assert matrix.detection.false_alarm_rate < 0.01
    assert matrix.recalls["fully_blocked"] > 0.9
    assert matrix.detection.total_detection_rate > 0.7


@pytest.mark.parametrize(("name", "one_nozzle"), [("banks", True), ("banks", False), ("everything", False)])
def test_thirty_signals_are_enough_and_are_warned_of(name, one_nozzle):
    kind = PRINTHEADS[name]
    shots = [simulate(kind, ["healthy"], seed=seed, build_seed=3).signals[0] for seed in range(230 * one_nozzle)]
    signals = np.array(shots) if one_nozzle else simulate(kind, ["healthy"] * 230).signals
    model = diagnosis.train(signals[:30], kind.sample_rate_hz)
    assert "Only 30 healthy signals" in model.report.warnings[0]
    assert model.diagnose(signals[30:]).counts() == {"healthy": 200}
    grave = labelled_set(kind, healthy=200, per_fault=10, faults=["deeply_dried", "fully_blocked", "empty_channel"])
    assert model.diagnose(grave.signals).code[grave.labels != "healthy"].all()


@pytest.mark.parametrize("name", ["banks", "two_rows"])
def test_healthy_signals_lie_in_their_band_and_a_faulty_one_does_not(name):
    scan = unseen_of(name)

    def outside(state, count):
        shown = [
            model_of(name).explain(scan.signals[:400], row) for row in np.flatnonzero(scan.labels == state)[:count]
        ]
        return np.mean([(np.abs(one.signal - one.healthy) > one.band)[one.used].mean() for one in shown])

    assert outside("healthy", 20) < 0.04
    assert outside("deeply_dried", 3) > 0.25


def test_the_lost_start_and_a_wild_sample_are_shown_as_unused():
    signals = simulate(PRINTHEADS["banks"], ["healthy"] * 50).signals
    signals[7, 80] += 500
    shown, start = model_of("banks").explain(signals, 7), model_of("banks").method.healthy.start
    assert np.flatnonzero(~shown.used).tolist() == [*range(start), 80]
    assert not shown.residual[:start].any()


def test_one_nozzle_that_was_swept_through_its_conditions_passes_in_any_order():
    kind, sweep = PRINTHEADS["banks"], np.linspace(22, 28, 130)
    signals = np.array(
        [simulate(kind, ["healthy"], seed=n, build_seed=3, temperature_c=t).signals[0] for n, t in enumerate(sweep)]
    )
    model = diagnosis.train(signals, kind.sample_rate_hz)
    for some in (signals, np.random.default_rng(0).permutation(signals), signals[:20], signals[-1:]):
        assert not model.diagnose(some).code.any()


@pytest.mark.parametrize("name", ["banks", "everything"])
@pytest.mark.parametrize("count", [0, 1, 13])
def test_every_call_takes_a_scan_however_small_or_dead(name, count):
    model = model_of(name)
    for signals in (
        unseen_of(name).signals[:count],
        np.zeros((count, model.samples)),
        np.full((count, model.samples), np.nan),
    ):
        assert len(model.diagnose(signals)) == len(model.track(signals)[0]) == len(model.isolate(signals)) == count
        assert model.features(signals).shape == (count, 5)
        assert np.isfinite(model.features(signals)).all()
