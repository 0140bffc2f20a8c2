import numpy as np
import pytest

from diagnosis.labels.alignment import estimate_scale, find_ring_down
from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.states import SIMULATED_FAULTS
from tests.support.scope import SCOPE_RATE_HZ, START_US, scope_traces

RING_HZ = 163e3
POLE = 2 * np.pi * RING_HZ / 2e6 * (-0.082 + 1j)


@pytest.mark.parametrize("state", ["healthy", *SIMULATED_FAULTS])
def test_the_ring_down_is_found_after_the_pulse_and_not_in_the_drive(state):
    drive, sensed = scope_traces(state)
    assert find_ring_down(drive, SCOPE_RATE_HZ, RING_HZ) is None
    found = find_ring_down(sensed, SCOPE_RATE_HZ, RING_HZ)
    assert found.onset_s * 1e6 == pytest.approx(START_US - 4.5, abs=0.4)
    assert -0.05 < found.free_s * 1e6 - START_US < 0.5


def test_a_pulse_that_is_over_range_is_still_a_pulse():
    sensed = scope_traces()[1]
    found = find_ring_down(np.where(sensed > 0.8, np.inf, sensed), SCOPE_RATE_HZ, RING_HZ)
    assert found.free_s * 1e6 == pytest.approx(START_US, abs=0.05)


@pytest.mark.parametrize("phase", [0.0, 1.0, 2.5])
def test_the_start_is_in_phase_with_the_healthy_signal(phase):
    time = np.arange(20_000) / 1e8 - 50e-6
    angle = 2 * np.pi * RING_HZ * time
    trace = np.where(time < 0, 8.0 * (time > -3e-6), np.exp(-0.08 * angle) * np.cos(angle - 0.5))
    found = find_ring_down(trace, 1e8, RING_HZ, phase)
    assert found.start_s == pytest.approx(50e-6 + (phase + 0.5) / (2 * np.pi * RING_HZ), abs=3e-8)


@pytest.mark.parametrize("trace", [np.zeros(999), np.full(999, np.nan), np.ones(16), np.arange(999.0)])
def test_a_trace_with_no_ring_has_no_start(trace):
    assert find_ring_down(trace, 1e7, RING_HZ) is None


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-4000, 400), (1e-3, -2e4), (1e9, 0)])
def test_gain_offset_and_polarity_are_recovered(gain, offset):
    signals = simulate(Printhead(offset=200), ["healthy"] * 60).signals.astype(float)
    healthy, foreign = signals.mean(axis=0), (signals - offset) / gain
    scale = estimate_scale(foreign, healthy, POLE)
    assert scale.gain == pytest.approx(gain, rel=0.01)
    assert np.abs(scale.apply(foreign).mean(axis=0) - healthy).max() < 20
    assert estimate_scale(np.ones((2, 100)), healthy, POLE) is None
