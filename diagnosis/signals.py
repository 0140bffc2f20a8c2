"""Checks and scaling for the arrays that callers hand in."""

import numpy as np
from numpy.typing import ArrayLike

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError

FEWEST_SAMPLES, MOST_SAMPLES = 16, 4096


def as_signals(values: ArrayLike, samples: int | None = None) -> Array:
    """(channels, samples) from one signal, a row a channel, or printheads × channels × samples."""
    try:
        signals = np.asarray(values)
    except ValueError:
        raise DiagnosisError("The signals must all have the same number of samples.") from None
    if signals.dtype.kind not in "iuf" or not 1 <= signals.ndim <= 3:
        raise DiagnosisError(
            f"The signals must be real numbers, as channels × samples; these are {signals.dtype}, {signals.shape}."
        )
    length = signals.shape[-1]
    if samples is not None and length != samples:
        raise DiagnosisError(f"The signals have {length:,} samples, but the model was trained on {samples:,}.")
    if not FEWEST_SAMPLES <= length <= MOST_SAMPLES:
        raise DiagnosisError(f"A signal must have {FEWEST_SAMPLES} to {MOST_SAMPLES:,} samples, not {length:,}.")
    return signals.reshape(-1, length)


def unit_scaled(signals: Array) -> tuple[Array, Array]:
    """Each row stretched from -1 to 1 as float32, and the factor (channels,) that undoes the stretch.

    A flat or non-finite row becomes zeros, with a factor of zero.
    """
    values = signals.astype(np.float32 if signals.itemsize <= 2 else float)
    with np.errstate(all="ignore"):
        half_top, half_bottom = signals.max(axis=1) / 2, signals.min(axis=1) / 2
        scale = (half_top - half_bottom).astype(values.dtype)
        values -= (half_top + half_bottom).astype(values.dtype)[:, None]
        values /= scale[:, None]
    dead = ~(np.isfinite(scale) & (scale > 0))
    values[dead], scale[dead] = 0, 0
    return values.astype(np.float32, copy=False), scale


def blocks(channels: int, samples: int, values: int) -> list[slice]:
    """Runs of rows that hold about `values` samples each."""
    rows = max(values // samples, 16)
    return [slice(start, min(start + rows, channels)) for start in range(0, channels, rows)]


def as_float32(basis: Array) -> Array:
    """Without the far tails, which would be subnormal, and slow."""
    return np.ascontiguousarray(np.where(np.abs(basis) < 1e-12, 0, basis), np.float32)
