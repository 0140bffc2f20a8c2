"""What `diagnose` makes of the same channels through other electronics, and of signals that are no ring-down."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import chirp

from diagnosis import DiagnosisError
from diagnosis.physics.pulse import Pulse
from diagnosis.physics.simulator import Printhead, labelled_set, simulate

TIME = np.arange(100)
PHASE = 2 * np.pi * 163e3 / 2e6 * TIME
ALIENS = {
    "chirp": chirp(TIME, 0.01, 100, 0.3),
    "square wave": np.sign(np.sin(PHASE + 0.1)),
    "pure sine": np.sin(PHASE),
    "slow sine": np.sin(0.65 * PHASE),
    "spike": 1.0 * (TIME == 30),
    "early spike": 1.0 * (TIME == 1),
    "step": 1.0 * (TIME > 40),
    "ramp": TIME / 100,
    "decay": np.exp(-TIME / 15),
    "two tones": np.sin(PHASE) + np.sin(1.7 * PHASE),
    "growing ring": (np.exp(-0.082 * PHASE) * np.cos(PHASE))[::-1],
}
READINGS = {
    "gain": lambda signals: signals * 3.7,
    "offset": lambda signals: signals + 20_000,
    "huge offset": lambda signals: signals + 1e9,
    "polarity": np.negative,
    "volts": lambda signals: signals * 1e-6 + 1.65,
    "tiny unit": lambda signals: signals * 1e-30,
    "huge unit": lambda signals: signals * 1e30,
    "float16": lambda signals: signals.astype(np.float16),
    "float32": lambda signals: signals.astype(np.float32),
    "uint16": lambda signals: (signals.astype(int) + 2**15).astype(np.uint16),
    "int64": lambda signals: signals.astype(np.int64),
    "big-endian": lambda signals: signals.astype(">i2"),
    "column-major": np.asfortranarray,
    "each its own offset": lambda signals: signals + 37.0 * np.arange(len(signals))[:, None],
    "each its own polarity": lambda signals: signals * (-1) ** np.arange(len(signals))[:, None],
}


def noise(rows):
    return 25 * np.random.default_rng(0).standard_normal((rows, 100))


@pytest.mark.parametrize("reading", READINGS)
def test_verdicts_do_not_depend_on_the_electronics(model, unseen, reading):
    usual, found = model.diagnose(unseen.signals), model.diagnose(READINGS[reading](unseen.signals))
    assert np.array_equal(found.code == 0, usual.code == 0)
    assert np.mean(found.code == usual.code) > 0.998


@pytest.mark.parametrize("delay", [-0.08, 0.08])
def test_a_trigger_a_sample_early_or_late_does_no_harm(model, delay):
    scan = labelled_set(replace(Printhead(), pulse=Pulse(wait=Pulse().wait + delay)), seed=5)
    right = model.diagnose(scan.signals).state == scan.labels
    assert right[scan.labels == "healthy"].all()
    assert right[scan.labels != "healthy"].mean() > 0.96


@pytest.mark.parametrize("alien", ALIENS)
def test_an_alien_signal_is_neither_healthy_nor_a_known_fault(model, unlabelled_model, alien):
    signals = np.vstack([1600 * ALIENS[alien], 1600 * ALIENS[alien] + noise(30)])
    for either in (model, unlabelled_model):
        assert set(either.diagnose(signals).counts()) <= {"no_signal", "unknown_fault"}


@pytest.mark.parametrize("level", [0, 2047, np.nan, np.inf, -np.inf])
def test_a_flat_signal_is_no_signal(model, level):
    found = model.diagnose(np.full((3, 100), level))
    assert found.counts() == {"no_signal": 3}
    assert np.all(np.isfinite(found.score) & (found.score > 1) & (found.confidence > 0.99))
    assert np.isnan(found.resistance_ratio).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_one_sample_that_is_not_finite_is_no_signal(model, healthy_signals, value):
    signals = np.where(np.eye(100, dtype=bool), value, healthy_signals[:100])
    assert model.diagnose(signals).counts() == {"no_signal": 100}


def test_noise_alone_is_no_signal(model):
    assert model.diagnose(simulate(Printhead(), ["no_signal"] * 2000).signals).counts() == {"no_signal": 2000}


@pytest.mark.parametrize(("low", "high"), [(-0.1, 0.1), (-0.5, 0.5), (-0.7, 0.7), (-2, 0.5), (-0.5, 2), (0, 2)])
def test_a_clipped_signal_is_neither_healthy_nor_a_known_fault(model, healthy_signals, low, high):
    found = model.diagnose(healthy_signals.clip(1600 * low, 1600 * high))
    assert set(found.counts()) <= {"no_signal", "unknown_fault"}


def test_bad_signals_do_not_change_their_neighbours(model, unseen):
    bad = np.vstack([1600 * np.array([*ALIENS.values()]), np.outer([0, np.nan, np.inf, 1e300], np.ones(100)), noise(3)])
    mixed, spoilt = unseen.signals.astype(float), np.arange(len(unseen.signals)) % 5 == 0
    mixed[spoilt] = np.resize(bad, (spoilt.sum(), 100))
    usual, found = model.diagnose(unseen.signals)[~spoilt], model.diagnose(mixed)[~spoilt]
    assert np.array_equal(found.code, usual.code)
    np.testing.assert_allclose(found.score, usual.score, rtol=0.01, atol=0.01)


@pytest.mark.parametrize("options", [{"detector": "energy", "isolator": "lr"}, {"detector": "peak", "isolator": "knn"}])
def test_the_papers_methods_also_know_a_dead_sensor(trained, options):
    signals = np.vstack([np.outer([0, np.nan, np.inf], np.ones(100)), noise(5)])
    assert trained(**options).diagnose(signals).counts() == {"no_signal": 8}


def test_one_signal_no_signals_and_a_stack_of_printheads_are_all_taken(model, unseen):
    signals = unseen.signals[:60]
    usual = model.diagnose(signals).code
    assert model.diagnose(signals[0].tolist()).code.tolist() == [usual[0]]
    assert np.array_equal(model.diagnose(signals.reshape(3, 20, 100)).code, usual)
    assert model.diagnose(signals[:0]).counts() == {}


def test_the_callers_array_is_left_alone(model, unseen):
    signals = unseen.signals.astype(np.float32) + 5000
    before = signals.copy()
    model.diagnose(signals)
    assert np.array_equal(signals, before)


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        (np.zeros((3, 99)), "99 samples, but the model was trained on 100"),
        ([[1, 2], [1]], "same number of samples"),
        (np.zeros((3, 100), complex), "real numbers"),
        ("scan.npz", "real numbers"),
        (None, "real numbers"),
    ],
)
def test_unusable_input_names_its_cause(model, signals, cause):
    with pytest.raises(DiagnosisError, match=cause):
        model.diagnose(signals)
