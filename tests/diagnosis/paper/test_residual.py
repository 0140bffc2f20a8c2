import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.signal import lsim

from diagnosis.paper.residual import ResidualFilter, denominator, filter_matrix, null_polynomial, stacked_matrix
from diagnosis.physics.channel import OUTPUT_ROW, Channel, Split, pole_of
from diagnosis.physics.faults import with_faults
from diagnosis.physics.pulse import Pulse, ring_down
from diagnosis.states import SIMULATED_FAULTS
from tests.diagnosis.physics.test_channel import APPENDIX

NOMINAL = Channel.with_pole(pole_of(0.082), Split())
NUMERATOR = null_polynomial(NOMINAL.state_matrix(), OUTPUT_ROW)[:, -1]


@pytest.mark.parametrize(("block_rows", "vectors"), [(3, 0), (4, 1)])
def test_four_block_rows_are_the_fewest_with_a_left_null_vector(block_rows, vectors):
    assert null_space(stacked_matrix(APPENDIX.state_matrix(), OUTPUT_ROW, block_rows).T).shape[1] == vectors


def test_the_appendix_gives_its_known_cubic():
    cubic = null_polynomial(APPENDIX.state_matrix(), OUTPUT_ROW)[:, -1]
    assert cubic == pytest.approx([1, 0.334, 1.077825, 0.173878], abs=1e-6)


@pytest.mark.parametrize("s", [0.3, -1 + 2j])
def test_the_null_polynomial_annihilates_the_model(s):
    dynamics = APPENDIX.state_matrix()
    row = s ** np.arange(3, -1, -1) @ null_polynomial(dynamics, OUTPUT_ROW)
    assert np.abs(row @ np.vstack([dynamics - s * np.eye(4), OUTPUT_ROW])).max() < 1e-10


def test_a_model_in_seconds_is_refused():
    in_seconds = APPENDIX.scaled(
        restrictor_inertance=1e-12, nozzle_inertance=1e-12, restrictor_resistance=1e-6, nozzle_resistance=1e-6
    )
    with pytest.raises(ValueError, match="time unit"):
        null_polynomial(in_seconds.state_matrix(), OUTPUT_ROW)


def test_the_denominator_has_a_marginally_stable_pair():
    assert np.sort_complex(np.roots(denominator(0.7))) == pytest.approx([-1, -0.7j, 0.7j])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0.05, 3), st.floats(0.1, 2), st.integers(16, 150))
def test_the_matrix_is_the_continuous_filter(frequency, step, samples):
    signal = np.random.default_rng(samples).standard_normal(samples)
    expected = lsim((NUMERATOR, denominator(frequency)), signal, step * np.arange(samples))[1]
    found = signal @ filter_matrix(NUMERATOR, denominator(frequency), step, samples)
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_healthy_model_leaves_no_residual_and_every_fault_leaves_one():
    labels = np.array(["healthy", *SIMULATED_FAULTS])
    mildest = ring_down(with_faults(NOMINAL, labels, np.zeros((len(labels), 2))), Pulse(), 0.5, 100)
    response = ring_down(NOMINAL, Pulse(), 0.5, 100)[0]
    peaks = np.abs(ResidualFilter(response, np.abs(response).max(), NUMERATOR, 1.0, 0.5)(mildest)).max(axis=1)
    assert peaks[0] < 1e-12
    assert peaks[1:].min() > 0.02


def test_the_identified_response_leaves_next_to_no_residual(model, healthy_signals):
    assert np.abs(model.method.diagnoser.paper.residual(healthy_signals.mean(axis=0, keepdims=True))).max() < 0.01


def test_oscillations_counts_the_turns_in_the_window(model):
    healthy = model.method.healthy
    residual = ResidualFilter.design(healthy.mean, healthy.pole, abs(healthy.size), Split(), oscillations=5)
    spectrum = np.abs(np.fft.rfft(residual.matrix[1, 2:], model.samples))
    assert spectrum.argmax() == 5
