"""The paper's fault detection filter (section 3.1): r = N(s) L / α(s) applied to the measured signal, less the same
for the healthy response."""

import numpy as np
from scipy.linalg import expm, null_space, toeplitz
from scipy.signal import tf2ss

from diagnosis.arrays import Array

BLOCK_ROWS = 4  # d_N: the fewest for which H̄ has a left null vector


def stacked_matrix(state_matrix: Array, output_row: Array, block_rows: int = BLOCK_ROWS) -> Array:
    """H̄: `block_rows` shifted copies of [H_0 H_1], where H(s) = [A - sI; C]."""
    order = len(state_matrix)
    constant, slope = np.vstack([state_matrix, output_row]), -np.eye(order + 1, order)
    diagonal, above = np.eye(block_rows, block_rows + 1), np.eye(block_rows, block_rows + 1, 1)
    return np.kron(diagonal, constant) + np.kron(above, slope)


def null_polynomial(state_matrix: Array, output_row: Array) -> Array:
    """N(s) with N(s) H(s) = 0, as (powers of s from the highest, states + 1), scaled so that its last entry is monic."""
    null = null_space(stacked_matrix(state_matrix, output_row).T)
    if null.shape[1] != 1:
        raise ValueError(f"H̄ has {null.shape[1]} left null vectors, not one: is the time unit near the ring's period?")
    coefficients = null.reshape(BLOCK_ROWS, -1)[::-1]
    return coefficients / coefficients[0, -1]


def denominator(residual_frequency: float) -> Array:
    """α(s) = (s² + ω_r²)(s + 1): the marginally stable pair, which keeps a fault's residual ringing, and one stable
    pole at the healthy resonance, which makes the filter proper."""
    return np.polymul([1, 0, residual_frequency**2], [1, 1])


def filter_matrix(numerator: Array, denominator: Array, step: float, samples: int) -> Array:
    """F (samples, samples) such that `signals @ F` is the continuous filter's output from rest, exactly, for signals
    that are straight between samples `step` apart."""
    dynamics, drive, readout, feedthrough = tf2ss(numerator, denominator)
    order = len(dynamics)
    # One exponential gives the state's response to its own past, to a held input and to a ramp.
    augmented = np.zeros((order + 2, order + 2))
    augmented[:order, :order], augmented[:order, order] = dynamics * step, drive[:, 0] * step
    augmented[order, order + 1] = 1
    advance = expm(augmented)[:order]
    responses, state = np.empty((samples, 2)), advance[:, order:]
    for sample in range(samples):
        responses[sample], state = readout[0] @ state, advance[:, :order] @ state
    rising = responses[:, 1]
    falling = np.r_[0, (responses[:, 0] - rising)[:-1]]
    matrix = np.triu(toeplitz(rising + falling))
    matrix[0] = falling  # nothing rises towards the first sample
    return matrix + feedthrough[0, 0] * np.eye(samples)
