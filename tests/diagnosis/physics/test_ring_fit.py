import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import least_squares

from diagnosis.physics.ring_fit import fit_rings

NEAR, TIME = -0.043 + 0.52j, np.arange(100)


def ring(decay, frequency, size, phase, offset):
    return offset + size * np.exp(-decay * TIME) * np.cos(frequency * TIME + phase)


@given(st.floats(0.02, 0.15), st.floats(0.3, 1.2), st.floats(-3, 3), st.floats(-0.5, 0.5))
def test_a_noisy_ring_gets_the_pole_that_a_general_solver_finds(decay, frequency, phase, offset):
    truth = [decay, frequency, 1, phase, offset]
    signal = ring(*truth) + np.random.default_rng(0).normal(0, 0.01, len(TIME))
    best = least_squares(lambda values: ring(*values) - signal, truth).x

    fit = fit_rings(signal[None], NEAR)

    assert abs(fit.pole[0] - complex(-best[0], best[1])) < 0.01 * decay


@given(arrays(np.float32, (3, len(TIME)), elements=st.floats(-1, 1, width=32)))
def test_any_signal_gets_a_finite_fit(signals):
    fit = fit_rings(signals, NEAR)

    assert all(np.isfinite(part).all() for part in vars(fit).values())
