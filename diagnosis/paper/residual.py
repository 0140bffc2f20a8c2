"""The paper's fault detection filter (section 3.1): r = N(s) L / α(s) applied to the measured signal, less the same
for the healthy response."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm, null_space, toeplitz

from diagnosis.arrays import Array
from diagnosis.physics.channel import OUTPUT_ROW, Channel, Split

BLOCK_ROWS = 4  # d_N: the fewest for which H̄ has a left null vector
MODEL_MISFIT = 0.01  # of the amplitude


@dataclass(frozen=True, eq=False)
class ResidualFilter:
    """Turns signals into residuals, in units of the healthy ring's amplitude. Time is in radians of that ring."""

    response: Array  # (samples,): the healthy model's output
    amplitude: float
    numerator: Array
    frequency: float  # ω_r
    step: float  # between samples

    @classmethod
    def design(
        cls, mean_signal: Array, pole: complex, amplitude: float, split: Split, oscillations: float | None = None
    ) -> "ResidualFilter":
        """For healthy signals with this mean (samples,), whose main ring has this pole a sample and this amplitude.

        ω_r is the resonance, where drying moves the most energy, or makes `oscillations` turns in the window.
        """
        step, dynamics = pole.imag, Channel.with_pole(pole / pole.imag, split).state_matrix()
        numerator = null_polynomial(dynamics, OUTPUT_ROW)[:, -1]
        frequency = 1.0 if oscillations is None else 2 * np.pi * oscillations / (step * len(mean_signal))
        return cls(healthy_response(dynamics * step, mean_signal, amplitude), amplitude, numerator, frequency, step)

    @cached_property
    def matrix(self) -> Array:
        return filter_matrix(self.numerator, denominator(self.frequency), self.step, len(self.response))

    def __call__(self, signals: Array) -> Array:
        """Residuals (channels, samples) of signals (channels, samples)."""
        return (self.response - signals) / self.amplitude @ self.matrix

    def traces(self, signals: Array, signal: str) -> Array:
        """What an isolator looks at: the "residual" or the "output", in units of the healthy amplitude."""
        with np.errstate(all="ignore"):
            values = self(signals) if signal == "residual" else (signals - self.response) / self.amplitude
        return np.nan_to_num(values).clip(-1e9, 1e9)


def healthy_response(dynamics: Array, mean_signal: Array, amplitude: float) -> Array:
    """(samples,): the channel model's output from the acquisition state x̂_a that best fits the mean signal. Where the
    model cannot follow that signal, as with a second mode or a tail, the mean itself stands in."""
    advance = expm(dynamics)
    outputs, row = np.ones((len(mean_signal), 5)), OUTPUT_ROW  # the fifth column is the converter's offset
    for sample in range(len(mean_signal)):
        outputs[sample, :4], row = row, row @ advance
    # One of the four states cannot be observed, which the cut-off leaves at zero.
    response = outputs @ np.linalg.lstsq(outputs, mean_signal, rcond=1e-8)[0]
    return response if np.abs(response - mean_signal).max() < MODEL_MISFIT * amplitude else mean_signal


def stacked_matrix(state_matrix: Array, output_row: Array, block_rows: int = BLOCK_ROWS) -> Array:
    """H̄: `block_rows` shifted copies of [H_0 H_1], where H(s) = [A - sI; C]."""
    order = len(state_matrix)
    constant, slope = np.vstack([state_matrix, output_row]), -np.eye(order + 1, order)
    diagonal, above = np.eye(block_rows, block_rows + 1), np.eye(block_rows, block_rows + 1, 1)
    return np.kron(diagonal, constant) + np.kron(above, slope)


def null_polynomial(state_matrix: Array, output_row: Array) -> Array:
    """N(s) with N(s) H(s) = 0, as (powers of s from the highest, states + 1). Its last entry is monic."""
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
    from scipy.signal import tf2ss  # slow to import, and most models never need it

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
