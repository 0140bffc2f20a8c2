import numpy as np
import pytest

from diagnosis import simulation
from diagnosis.labels.alignment import bank_mirror, estimate_scale, find_record, find_ring_down, used_samples
from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.states import FAULTS, SIMULATED_FAULTS
from tests.support.realistic import in_service, model_of
from tests.support.scope import SCOPE_RATE_HZ, START_US, realistic_traces, scope_traces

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


def record_in(trace, kind):
    model = model_of(kind)
    return find_record(trace, SCOPE_RATE_HZ, model.method.healthy, model.sample_rate_hz)


@pytest.mark.parametrize("kind", ["banks", "two_rows", "everything"])
class TestRecordsThatAreNotOneRing:
    @pytest.mark.parametrize("polarity", [1, -1])
    def test_a_healthy_record_is_found_to_the_half_period(self, kind, polarity):
        for seed in range(4):
            drive, sensed = realistic_traces(kind, seed=seed, polarity=polarity)
            assert record_in(drive, kind) is None
            assert record_in(sensed, kind).start_s * 1e6 == pytest.approx(START_US, abs=0.2)

    def test_every_fault_rings_and_starts_about_where_the_pulse_ends(self, kind):
        for state in FAULTS:
            found = record_in(realistic_traces(kind, state)[1], kind)
            assert found.onset_s * 1e6 == pytest.approx(START_US - 2.75, abs=0.2), state
            assert found.start_s * 1e6 == pytest.approx(START_US, abs=1.5), state

    def test_noise_a_step_and_gaps_hold_no_record(self, kind):
        step = np.r_[np.zeros(1000), np.exp(-np.arange(4000) / 300)]
        for trace in (np.random.default_rng(0).normal(size=5000), step, np.zeros(999), np.full(999, np.nan)):
            assert record_in(trace, kind) is None


@pytest.mark.parametrize(
    ("kind", "polarities"), [("banks", (1,)), ("banks", (-1,)), ("banks", (1, -1)), ("two_rows", (1,))]
)
@pytest.mark.parametrize("gain", [50, -50])
def test_the_scale_owes_nothing_to_a_lost_start_a_second_mode_or_a_bank(kind, polarities, gain):
    model, head = model_of(kind), in_service(kind, bank_polarities=polarities, bank_channels=30)
    healthy, mirror = model.method.healthy, bank_mirror(model)
    used = used_samples(healthy)
    signals = simulation.simulate(head, ["healthy"] * 60, seed=4).signals[:, used]
    foreign = (signals - 100.0) / gain
    scale = estimate_scale(foreign, healthy.mean[used], healthy.pole, None if mirror is None else mirror[used])
    assert scale.gain == pytest.approx(gain, rel=0.04)
    assert np.abs(scale.apply(foreign) - signals).max() < 0.08 * np.ptp(healthy.mean[used])
