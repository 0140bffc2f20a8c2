"""Accuracy far from the default printhead, on signals of the channel model that training shares."""

import numpy as np
import pytest

import diagnosis
from diagnosis.physics.channel import Split
from diagnosis.physics.pulse import Pulse
from diagnosis.physics.simulator import Printhead, labelled_set
from tests.diagnosis.isolation.test_naming import detection_rate, recalls

PRINTHEADS = {
    "6 samples a period": Printhead(400e3, 0.04, 2.4e6, 72, Pulse(0.2, 0.37, 0.37), Split(0.68, 0.8), offset=2048),
    "40 samples a period": Printhead(50e3, 0.11, 2e6, 200, Pulse(0.1, 0.28, 0.15), Split(0.5, 1.5), amplitude=-900),
    "heavily damped": Printhead(250e3, 0.15, 5e6, 100, Pulse(0.15, 0.3, 0.3), Split(0.62, 1.2), offset=-9000),
}


@pytest.mark.parametrize(
    ("name", "labels", "least_detected", "least_recall"),
    [
        ("6 samples a period", 225, 0.999, 0.98),
        ("40 samples a period", 5, 0.997, 0.95),
        *[(name, 0, 0.995, 0.92) for name in PRINTHEADS],
    ],
)
def test_faults_are_found_and_named(name, labels, least_detected, least_recall):
    printhead = PRINTHEADS[name]
    seen, scan = labelled_set(printhead, healthy=800, per_fault=labels or 20, seed=1), labelled_set(printhead, seed=2)
    model = diagnosis.train(seen.signals, printhead.sample_rate_hz, seen.labels if labels else None)
    assert detection_rate(model, scan) >= least_detected
    assert recalls(model, scan).mean() >= least_recall


def test_steady_tones_do_not_pass_for_bubbles_on_a_coarsely_sampled_printhead():
    printhead, random = Printhead(300e3, 0.15, 1.8e6, 72, split=Split(0.5, 0.85)), np.random.default_rng(0)
    model = diagnosis.train(labelled_set(printhead, healthy=500, per_fault=20).signals, printhead.sample_rate_hz)
    tones = np.sin(random.uniform(0.4, 2.8, (300, 1)) * np.arange(72) + random.uniform(0, 6, (300, 1)))
    signals = 1600 * np.vstack([tones, np.sign(tones), tones + tones[::-1] / 2]) + random.normal(0, 25, (900, 72))
    assert set(model.diagnose(signals).counts()) <= {"no_signal", "unknown_fault"}
