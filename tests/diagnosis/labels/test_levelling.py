import numpy as np
import pytest

import diagnosis
from diagnosis.labels.levelling import RingLevel, levelled, measure_level, waveform_of
from diagnosis.physics.simulator import Printhead, simulate

STATES = ["slightly_dried"] * 50 + ["healthy"] * 200


@pytest.fixture(scope="module")
def model():
    return diagnosis.train(simulate(Printhead(), ["healthy"] * 500).signals, 2e6, isolator="lr", ink_temperature_c=25)


@pytest.mark.parametrize("measured", [True, False])
def test_cold_ink_passes_once_levelled_and_drying_does_not(model, measured):
    cold = simulate(Printhead(), STATES, seed=1, temperature_c=20).signals
    assert np.mean(model.diagnose(cold).code[50:] > 0) > 0.9
    levels = np.tile(measure_level(waveform_of(model), cold[50:] if measured else cold[:0]), (250, 1))
    code = model.diagnose(levelled(waveform_of(model), cold, levels, np.full(250, 20.0), RingLevel.of(model))).code
    assert np.count_nonzero(code[:50]) >= 48
    assert not code[50:].any()


def test_signals_with_no_ring_or_no_known_level_are_left_alone(model):
    signals = simulate(Printhead(), ["healthy", "no_signal", "healthy", "healthy"]).signals.astype(float)
    signals[2], signals[3] = 7, np.nan
    moved = levelled(
        waveform_of(model), signals, np.full((4, 3), np.nan), np.array([np.nan, 20, 20, 20]), RingLevel.of(model)
    )
    np.testing.assert_array_equal(moved, signals)
