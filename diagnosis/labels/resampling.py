"""Brings an instrument's long trace to a profile's sample rate and length."""

import math

import numpy as np

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError

DEGREE = 5
CLOSEST_KNOTS = 1.25  # in samples of the trace: any closer, and the fit would amplify noise
FEWEST_SAMPLES_A_PERIOD = 5
RATE_TOLERANCE = 1e-5  # a profile's rate is rounded to six digits


def same_rate(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=RATE_TOLERANCE)


def resample(
    traces: Array, rate_hz: float, to_rate_hz: float, samples: int, start_s: float = 0.0, ring_hz: float | None = None
) -> Array:
    """(rows, samples): each of `traces` (rows, any length) at `to_rate_hz`, from `start_s` after its first sample.

    A least-squares spline with a knot at each new sample is a low-pass filter that cuts at the new Nyquist frequency
    and has no delay. Unlike a convolution it needs nothing beyond the window, where the drive pulse is, or no data.
    A row that is not finite within the window comes back as NaN. `ring_hz` is the frequency that must survive.
    """
    step = 1.0 if same_rate(rate_hz, to_rate_hz) else rate_hz / to_rate_hz
    if ring_hz and step < 1 and rate_hz < FEWEST_SAMPLES_A_PERIOD * ring_hz:
        raise DiagnosisError(
            f"A sample rate of {rate_hz / 1e3:,.4g} kHz is too low for a ring at {ring_hz / 1e3:,.4g} kHz. "
            f"Record at {min(FEWEST_SAMPLES_A_PERIOD * ring_hz, to_rate_hz) / 1e3:,.0f} kHz or more."
        )
    _check_window(traces.shape[1], rate_hz, start_s, step * (samples - 1))
    places = np.minimum(np.round(start_s * rate_hz, 6) + step * np.arange(samples), traces.shape[1] - 1)
    first = math.floor(places[0])
    window = traces[:, first : math.ceil(places[-1]) + 1]
    if step == 1 and places[0] == first:
        return window
    if window.shape[1] <= DEGREE:
        raise DiagnosisError(f"The sample rate is too low: the window holds only {window.shape[1]} samples.")
    finite = np.isfinite(window).all(axis=1)
    resampled = np.full((len(traces), samples), np.nan)
    if finite.any():
        resampled[finite] = _spline_at(window[finite].astype(float), places - first, step)
    return resampled


def _check_window(length: int, rate_hz: float, start_s: float, span: float) -> None:
    """`length` and `span` are in samples of the trace."""
    has_us, needs_us = (length - 1) / rate_hz * 1e6, span / rate_hz * 1e6
    slack = length - 1 - span + 1e-3
    if slack < 0:
        raise DiagnosisError(f"The trace is too short: it lasts {has_us:,.6g} µs, and {needs_us:,.6g} µs are needed.")
    if not 0 <= start_s * rate_hz <= slack:
        raise DiagnosisError(
            f"A window of {needs_us:,.6g} µs from {start_s * 1e6:,.6g} µs does not fit in the trace. "
            f"Start it between 0 and {max(has_us - needs_us, 0):,.6g} µs."
        )


def _spline_at(window: Array, places: Array, step: float) -> Array:
    from scipy.interpolate import make_interp_spline, make_lsq_spline

    time = np.arange(window.shape[1], dtype=float)
    if step <= 1:
        return np.asarray(make_interp_spline(time, window.T, DEGREE)(places).T)
    knots = np.arange(places[0], time[-1], max(step, CLOSEST_KNOTS))
    margin = max(DEGREE / 2, step * 0.9)  # the end pieces must hold enough samples to fix them
    inner = knots[(knots > margin) & (knots < time[-1] - margin)]
    all_knots = np.r_[np.zeros(DEGREE + 1), inner, np.full(DEGREE + 1, time[-1])]
    return np.asarray(make_lsq_spline(time, window.T, all_knots, DEGREE, method="norm-eq")(places).T)


def thinned(trace: Array, most: int) -> Array:
    """The places of at most `most` samples that draw like the whole trace: the lowest and highest of each stretch."""
    if len(trace) <= most:
        return np.arange(len(trace))
    width = math.ceil(len(trace) / (most // 2 - 1))
    stretches = np.pad(trace, (0, -len(trace) % width), "edge").reshape(-1, width)
    extremes = np.stack([stretches.argmin(axis=1), stretches.argmax(axis=1)]) + width * np.arange(len(stretches))
    return np.unique(np.minimum(np.r_[0, extremes.ravel(), len(trace) - 1], len(trace) - 1))
