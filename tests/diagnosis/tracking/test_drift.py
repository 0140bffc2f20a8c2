"""Ink, temperature and age on a printhead that is sized after measurements."""

from dataclasses import replace

import numpy as np
import pytest

import diagnosis
from diagnosis.evaluation.benchmarks import field
from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, simulate
from diagnosis.tracking.drift import slopes_of

KIND, CHANNELS = replace(PRINTHEADS["banks"], spreads=FIELD_SPREADS), 400
ALONG = np.linspace(0, 1, CHANNELS)


def scan(number, kind=KIND, state="healthy", **conditions):
    return simulate(kind, [state] * CHANNELS, seed=number, build_seed=7, **conditions).signals


@pytest.fixture(scope="module")
def model():
    return diagnosis.train(scan(0), KIND.sample_rate_hz, ink_temperature_c=25)


def follow(model, scans, baseline=None):
    """The number of channels that were flagged, and the baseline. Each scan is (signals, temperature)."""
    flagged = 0
    for signals, temperature in scans:
        found, baseline = model.track(signals, baseline, ink_temperature_c=temperature)
        flagged += np.count_nonzero(found.code)
    return flagged, baseline


@pytest.fixture(scope="module")
def settled(model):
    return follow(model, [(scan(number), 25) for number in range(12)])[1]


@pytest.mark.parametrize("thinning", [0.02, 0.05])
def test_how_the_ink_thins_is_learnt_and_then_used(model, thinning):
    kind, swing = replace(KIND, thinning_per_c=thinning), 25 + 4 * np.sin(np.arange(20) / 2.5)
    flagged, baseline = follow(model, [(scan(n, kind, temperature_c=t), t) for n, t in enumerate(swing)])
    assert flagged <= 1
    cold, warm = (model.features(scan(0, kind, temperature_c=t))[:, 0].mean() for t in (21, 29))
    assert slopes_of(baseline.level, 3)[0] == pytest.approx((warm - cold) / 8, abs=0.002)
    assert follow(model, [(scan(30, kind, temperature_c=18), 18)], baseline)[0] <= 1
    assert follow(model, [(scan(30, kind, temperature_c=29, resistance_ratio=1.35), 29)], baseline)[0] > 0.95 * CHANNELS


@pytest.mark.parametrize("gradient", [3 * ALONG - 1.5, -3 * ALONG, 3 * np.sin(np.pi * ALONG) - 2])
def test_a_gradient_raises_no_alarm_and_hides_no_drying(model, settled, gradient):
    ratio = np.where(np.arange(CHANNELS) % 40 == 0, 1.35, 1)
    found, _ = model.track(scan(20, temperature_c=25 + gradient, resistance_ratio=ratio), settled, ink_temperature_c=25)
    assert np.array_equal(found.code > 0, ratio > 1)


@pytest.mark.parametrize("stretch", [slice(60), slice(150, 280), slice(250, None)])
def test_a_stretch_that_dries_is_no_gradient(model, settled, stretch):
    ratio = np.ones(CHANNELS)
    ratio[stretch] = 1.35
    found, _ = model.track(scan(21, resistance_ratio=ratio), settled, ink_temperature_c=25)
    assert np.mean((found.code > 0) == (ratio > 1)) > 0.99


@pytest.mark.parametrize("viscosity", [1 / 1.35, 1.35])
def test_a_printhead_with_another_ink_is_healthy_until_it_dries(model, viscosity):
    flagged, baseline = follow(model, [(scan(number, viscosity=viscosity), 25) for number in range(8)])
    assert flagged <= 1
    assert follow(model, [(scan(9, viscosity=viscosity, resistance_ratio=1.6), 25)], baseline)[0] > 0.95 * CHANNELS


def test_slow_ageing_is_no_fault_and_a_sudden_loss_is(model):
    wear = np.random.default_rng(0).uniform(0.1, 0.2, CHANNELS)
    flagged, baseline = follow(model, [(scan(number, ageing=wear * number / 50), 25) for number in range(50)])
    assert flagged <= 1
    found, _ = model.track(scan(50, ageing=wear + 0.2 * (ALONG < 0.05)), baseline, ink_temperature_c=25)
    assert np.array_equal(found.state == "weak_actuator", ALONG < 0.05)


def test_a_whole_printhead_that_weakens_is_reported_and_a_change_of_gain_is_not(model, settled):
    weak, _ = model.track(scan(22, ageing=0.4), settled, ink_temperature_c=25)
    assert weak.counts()["weak_actuator"] > 0.98 * CHANNELS
    for gain in (0.6, 2, 1e-3):
        assert follow(model, [(gain * scan(number), 25) for number in (23, 24)], settled)[0] == 0


def test_drying_that_builds_up_over_scans_is_caught_sooner(model, settled):
    def drying(number, ratio):
        return scan(number, resistance_ratio=np.where(np.arange(CHANNELS) % 5 == 0, ratio, 1)), 25

    warned = follow(model, [drying(30 + number, 1.1) for number in range(3)], settled)[1]
    assert follow(model, [drying(40, 1.13)], warned)[0] > follow(model, [drying(40, 1.13)], settled)[0] + 5


@pytest.mark.parametrize(("name", "least_slight", "least_recall"), [("banks", 0.85, 0.88), ("fast", 0.55, 0.8)])
def test_a_run_like_a_printers(name, least_slight, least_recall):
    figures = field.run(PRINTHEADS[name], seed=0, channels=256)["sent"]
    assert figures.false_alarms <= 1.5
    assert figures.slight_drying >= least_slight
    assert figures.whole_printhead >= 0.9
    assert figures.mean_recall >= least_recall


def test_with_no_baseline_a_printhead_is_judged_at_its_own_level_among_those_of_training():
    model = diagnosis.train(
        [scan(n, viscosity=ink) for n, ink in enumerate((0.85, 0.95, 1.05, 1.15))], KIND.sample_rate_hz
    )
    ratio = np.where(np.arange(CHANNELS) % 40 == 0, 1.5, 1)
    found = model.diagnose([scan(5, viscosity=ink, resistance_ratio=ratio) for ink in (0.85, 1.15)])
    assert np.array_equal(found.code > 0, np.tile(ratio > 1, 2))
    assert model.diagnose(scan(6, resistance_ratio=4)).code.all()


def test_with_no_temperature_a_printhead_that_dries_evenly_is_caught_once_cooling_cannot_explain_it(model):
    baseline = follow(model, [(scan(number), None) for number in range(32)])[1]
    baseline = follow(
        model, [(scan(40 + number, resistance_ratio=1.05**number), None) for number in range(10)], baseline
    )[1]
    assert follow(model, [(scan(50, resistance_ratio=1.65), None)], baseline)[0] > 0.98 * CHANNELS


def test_the_same_samples_sent_again_teach_nothing(model, settled):
    once = follow(model, [(scan(60), 25)], settled)[1]
    assert follow(model, [(scan(60), 25)] * 3, once)[1].to_bytes() == once.to_bytes()
