import numpy as np
import pytest

import diagnosis
from diagnosis.calibration.identification import identify
from diagnosis.errors import TrainingError
from diagnosis.layout import Layout
from diagnosis.physics.simulator import Printhead, simulate
from tests.diagnosis.conftest import RATE

TIME = np.arange(100)


def identified(signals):
    everything = np.ones(len(signals), bool)
    return identify(signals, Layout.of(len(signals)), everything, ~everything)


def test_the_report_gives_the_printheads_true_figures(model, unlabelled_model):
    for report in (model.report, unlabelled_model.report):
        assert report.resonance_hz == pytest.approx(163e3, rel=1e-3)
        assert report.damping_ratio == pytest.approx(0.082, rel=0.01)
        assert report.nozzle_share == pytest.approx(Printhead().split.nozzle_share, abs=0.02)
        assert report.healthy_signals == pytest.approx(2475, abs=10)
        assert report.explained > 0.999
        assert report.warnings == ()


@pytest.mark.parametrize("fault", ["slightly_dried", "deeply_dried", "empty_channel", "air_bubble", "no_signal"])
def test_the_healthy_ring_is_found_when_a_third_share_one_fault(fault):
    scan = simulate(Printhead(), [fault] * 300 + ["healthy"] * 600, seed=1)
    found = identified(scan.signals)
    assert -found.waveform.poles[0].real / abs(found.waveform.poles[0]) == pytest.approx(0.082, rel=0.01)
    assert np.mean(found.healthy == (scan.labels == "healthy")) > 0.99


def test_the_noise_is_measured():
    waveform = identified(simulate(Printhead(noise=0.03, noise_correlation=0.6), ["healthy"] * 600).signals).waveform
    assert waveform.noise.size * waveform.unit == pytest.approx(0.03 * 1600, rel=0.05)
    assert waveform.noise.autocovariance[1] / waveform.noise.size**2 == pytest.approx(0.6, abs=0.05)


def test_identical_signals_with_no_noise_still_give_a_model():
    ring = np.exp(-0.04 * TIME) * np.cos(0.5 * TIME)
    found = diagnosis.train(np.tile(ring, (50, 1)), RATE).diagnose([ring, ring * np.exp(-0.005 * TIME)])
    assert found.score[0] < 1 < found.score[1]


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (0 * TIME, "no ring-down|mostly noise"),
        (np.sin(0.5 * TIME), "does not die away"),
        (TIME / 100, "ring-down"),
        (np.exp(-TIME / 15), "ring-down"),
        (np.sign(np.sin(0.3 * TIME)), "does not die away"),
        (1.0 * (TIME > 40), "ring-down"),
        (np.exp(-(((TIME - 20) / 4) ** 2)), "ring-down"),
        (np.exp(-0.05 * TIME) * np.cos(2.9 * TIME), "sample rate is too low"),
    ],
)
def test_signals_that_are_no_ring_down_are_refused(shape, cause):
    with pytest.raises(TrainingError, match=cause):
        diagnosis.train(shape + 0.01 * np.random.default_rng(0).standard_normal((200, 100)), RATE)


@pytest.mark.parametrize(
    "spoil", [lambda s: s[:29], lambda s: s[:0], lambda s: s * 0, lambda s: s * np.nan], ids=["29", "0", "flat", "nan"]
)
def test_too_few_usable_signals_are_refused(healthy_signals, spoil):
    with pytest.raises(TrainingError, match=r"Too few channels.*at least 30"):
        diagnosis.train(spoil(healthy_signals), RATE)


def test_a_clipped_scan_is_refused_as_clipped(healthy_signals):
    with pytest.raises(TrainingError, match="clipped"):
        diagnosis.train(healthy_signals.clip(-100, 100), RATE)


def test_a_clipped_start_is_left_out(healthy_signals):
    model = diagnosis.train(signals := healthy_signals.clip(-800, 800), RATE)
    assert model.method.healthy.start > np.flatnonzero((np.abs(signals) == 800).mean(axis=0) > 0.05)[-1]
    assert model.report.damping_ratio == pytest.approx(0.082, rel=0.02)
