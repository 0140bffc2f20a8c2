"""Predicts each sample from the scan's typical signal and its own channel's samples before it.

All of it is arithmetic on whole numbers that wraps around, so any bits come back exactly, on any machine.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

WEIGHT_BITS = 10  # after the binary point
MOST_LEVELS = 2**16

Words = NDArray[np.signedinteger[Any]]


def word_size(dtype: np.dtype[Any]) -> int:
    return min(dtype.itemsize, 8)  # a long double is two words


def to_words(signals: NDArray[Any]) -> Words:
    """The samples' bits as signed numbers, in the order of their values."""
    return _flipped(signals.view(f"<i{word_size(signals.dtype)}"), signals.dtype)


def from_words(words: Words, dtype: np.dtype[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(_flipped(words, dtype), f"<i{words.itemsize}").view(dtype)


def _flipped(words: Words, dtype: np.dtype[Any]) -> Words:
    """Its own inverse."""
    limits = np.iinfo(words.dtype)
    if dtype.kind == "f":
        return words ^ ((words >> (limits.bits - 1)) & limits.max)
    return words ^ limits.min if dtype.kind == "u" else words


def sparse_levels(sample: Words, runs: Iterable[Words]) -> Words:
    """Every value that occurs, if they are few and far apart, as a converter's counts are in volts. Else none."""
    levels = np.unique(sample)
    if not 1 < len(levels) <= sample.size // 2 or np.median(np.diff(levels.astype(float))) < 2:
        return levels[:0]
    for words in runs:
        if len(levels := np.union1d(levels, words)) > MOST_LEVELS:
            return levels[:0]
    return levels


@dataclass(frozen=True, eq=False)
class Predictor:
    levels: Words  # ascending; if there are any, a sample is predicted as its rank among them
    template: NDArray[np.int64]  # (samples,)
    weights: NDArray[np.int64]  # (samples, order), of the deviations from the template before each sample

    @classmethod
    def fit(cls, sample: Words, levels: Words, order: int) -> "Predictor":
        """By least squares on `sample`, (channels, samples)."""
        values = _ranked(sample, levels)
        template = np.sort(values, axis=0)[len(values) // 2]
        windows = sliding_window_view(_padded(values - template, order).astype(float), order + 1, axis=0)
        moments = windows.transpose(0, 2, 1) @ windows
        before = moments[:, :order, :order]
        ridge = (1 + 1e-9 * np.trace(before, axis1=1, axis2=2))[:, None, None] * np.eye(order)
        weights = np.linalg.solve(before + ridge, moments[:, :order, order:])[..., 0]
        return cls(levels, template, np.rint(weights * 2**WEIGHT_BITS).clip(-32767, 32767).astype(np.int64))

    def residuals(self, words: Words) -> Words:
        """(samples, channels), of words that are (channels, samples)."""
        samples, order = self.weights.shape
        deviations = _padded(_ranked(words, self.levels) - self.template, order)
        sums = np.zeros_like(deviations[order:])
        for lag in range(order):
            sums += self.weights[:, lag, None] * deviations[lag : lag + samples]
        return (deviations[order:] - _rounded(sums)).astype(f"<i{self.residual_size}")

    def restore(self, residuals: Words) -> Words:
        """The inverse of `residuals`."""
        order = self.weights.shape[1]
        deviations = _padded(residuals.T, order)
        for at, (weights, typical) in enumerate(zip(self.weights, self.template, strict=True)):
            predicted = _rounded(np.einsum("i,ij->j", weights, deviations[at : at + order])) + typical
            deviations[at + order] = (deviations[at + order] + predicted).astype(residuals.dtype) - typical
        values = deviations[order:].T + self.template
        return self.levels[values + len(self.levels) // 2] if len(self.levels) else values.astype(self.levels.dtype)

    @property
    def residual_size(self) -> int:
        return min(self.levels.itemsize, 2) if len(self.levels) else self.levels.itemsize


def _ranked(words: Words, levels: Words) -> NDArray[np.int64]:
    return (np.searchsorted(levels, words) - len(levels) // 2 if len(levels) else words).astype(np.int64)


def _padded(rows: Words, order: int) -> NDArray[np.int64]:
    """(order + samples, channels), starting with zeros."""
    padded = np.zeros((order + rows.shape[1], len(rows)), np.int64)
    padded[order:] = rows.T
    return padded


def _rounded(sums: NDArray[np.int64]) -> NDArray[np.int64]:
    return (sums + 2 ** (WEIGHT_BITS - 1)) >> WEIGHT_BITS
