import json

import numpy as np
import pytest

import diagnosis
from diagnosis import DiagnosisError
from diagnosis.errors import TrainingError
from diagnosis.options import Options
from diagnosis.physics.simulator import Printhead, labelled_set, simulate
from tests.diagnosis.conftest import RATE


@pytest.mark.parametrize(
    "option",
    [
        {"detector": "magic"},
        {"isolator": None},
        {"signal": "r"},
        {"mu": 0},
        {"mu": None},
        {"mu": True},
        {"false_alarm_rate": 0.5},
        {"false_alarm_rate": "1e-5"},
        {"oscillations": np.nan},
        {"nozzle_share": 1},
        {"ink_temperature_c": np.inf},
        {"seed": -1},
        {"seed": 1.5},
        {"fault_sizes": [1, 2]},
        {"fault_sizes": {"gremlin": {}}},
        {"fault_sizes": {"SDN": {"colour": [1, 2]}}},
        {"fault_sizes": {"SDN": {"nozzle_resistance": [0, 2]}}},
        {"fault_sizes": {"SDN": {"nozzle_resistance": 2}}},
        {"fault_sizes": {"SDN": {"nozzle_resistance": "12"}}},
    ],
    ids=str,
)
def test_a_bad_option_is_named(healthy_signals, option):
    with pytest.raises(TrainingError, match=next(iter(option))):
        diagnosis.train(healthy_signals, RATE, **option)


def test_options_survive_json():
    options = Options(mu=np.float32(2), seed=np.int64(3), fault_sizes={"SDN": {"nozzle_resistance": (1.1, 1.5)}})
    assert Options(**json.loads(json.dumps(options.as_dict()))) == options


@pytest.mark.parametrize("rate", [0, -1, np.nan, np.inf, None, "2e6", [1, 2], True])
def test_a_bad_sample_rate_is_named(healthy_signals, rate):
    with pytest.raises(TrainingError, match="sample_rate_hz"):
        diagnosis.train(healthy_signals, rate)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["healthy"] * 3, "400 signals but 3 labels"),
        (np.zeros(400), "must be text"),
        (np.array(["healthy", 3] * 200, object), "must be text"),
        ([f"channel {number}" for number in range(400)], "right column"),
        (["SDN"] * 400, "Too few channels"),
    ],
)
def test_bad_labels_are_named(healthy_signals, labels, cause):
    with pytest.raises(TrainingError, match=cause):
        diagnosis.train(healthy_signals, RATE, labels)


def test_a_window_too_short_is_refused(healthy_signals):
    with pytest.raises(DiagnosisError, match="16 to 4,096 samples, not 10"):
        diagnosis.train(healthy_signals[:, :10], RATE)


def test_labels_may_be_spelt_loosely_or_left_out():
    signals = simulate(Printhead(), ["slightly_dried"] * 3 + ["healthy"] * 200).signals
    labels = ["SDN", " Slightly dried", "slightly-dried", "Healthy", *[float("nan")] * 99, *[""] * 100]
    model = diagnosis.train(signals, RATE, labels, nozzle_share=0.5)
    assert model.report.labels == {"healthy": 1, "slightly_dried": 3}
    assert model.report.nozzle_share == pytest.approx(0.5)


def test_doubtful_training_data_is_warned_of():
    scan = labelled_set(Printhead(), healthy=100, per_fault=10, faults=["empty_channel", "no_signal"])
    labels = np.where(scan.labels == "empty_channel", "healthy", np.where(scan.labels == "no_signal", "", scan.labels))
    labels[np.flatnonzero(scan.labels == "healthy")[:3]] = ["SDN", "SDN", "helthy"]
    warnings = "\n".join(diagnosis.train(scan.signals, RATE, labels).report.warnings)
    assert "Only 97 healthy signals" in warnings
    assert "only noise: 10 of" in warnings
    assert "10 of 107 signals labelled healthy look faulty" in warnings
    assert "2 of 2 signals labelled slightly_dried pass as healthy" in warnings
    assert "'helthy' is no built-in state" in warnings


def test_a_second_mode_in_every_signal_is_learnt(healthy_signals):
    second_mode = 450 * np.exp(-0.05 * np.arange(100)) * np.cos(1.4 * np.arange(100))
    model = diagnosis.train(healthy_signals + second_mode, RATE)
    assert "A second mode at 446 kHz" in model.report.findings["Modes"]
    assert model.report.warnings == ()
    assert model.diagnose(healthy_signals + second_mode).counts() == {"healthy": 400}


def test_two_kinds_of_printhead_in_one_scan_are_warned_of(healthy_signals):
    other = simulate(Printhead(resonance_hz=120e3), ["healthy"] * 300).signals
    model = diagnosis.train(np.vstack([healthy_signals, other]), RATE)
    assert any("ring alike" in warning for warning in model.report.warnings)


def test_the_report_is_json_and_plain_words(model):
    assert json.loads(json.dumps(model.report.as_dict(), allow_nan=False))["labels"]["deeply_dried"] == 225
    assert "163 kHz" in model.report.summary()
    assert "of 225 labels right when held out" in model.report.summary()
