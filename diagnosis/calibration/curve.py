"""What a printhead's channels have in common in one scan: a smooth curve along it, as the ink's temperature makes."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from diagnosis.arrays import Array

FEWEST_CHANNELS = 12
STRETCHES, FEWEST_A_STRETCH = 16, 8
STEEPEST = 0.26  # the most that log damping varies along a printhead: 5 °C, at 5% a degree
ROUGHNESS = 0.005  # of log damping: how far a real gradient may be from a cubic
MOST_FITTED = 2048
REACH = 2.5  # standard deviations


@dataclass(frozen=True)
class Curve:
    level: Array  # (rows,): its mean
    shape: Array  # (rows, channels): the rest of it
    near: Array  # (channels,): whether a channel lies on it


def common_curve(deviation: Array, channel: Array, readable: Array, spread: Array) -> Curve:
    """Of deviations (rows, channels) that scatter by `spread` (rows,), at these channel numbers.

    Faults add damping, so the search starts low: it holds with well over half of the channels drying. A stretch of
    channels that dries together is a step, which no curve follows.
    """
    rows = np.flatnonzero(readable)
    rows = rows[np.argsort(channel[rows], kind="stable")]
    first, last = channel[rows[[0, -1]]]
    place = np.clip(2 * (channel - first) / max(last - first, 1) - 1, -1, 1).astype(np.float32)
    powers = _gradient(deviation[0, rows], place[rows], float(spread[0]))
    basis = np.stack([np.ones_like(place), place, place * place, place * place * place][: len(powers)])
    damping = deviation[0] - powers.astype(np.float32) @ basis
    centre = np.partition(damping[rows], len(rows) // 6)[len(rows) // 6]
    for _ in range(4):
        near = readable & (np.abs(damping - centre) <= REACH * spread[0])
        centre = damping @ near / near.sum()
    some = np.flatnonzero(near)
    some = some[:: len(some) // MOST_FITTED + 1]
    values, middle = deviation[:, some], len(some) // 2
    # The other rows may slope too, and far-off channels must not tilt them.
    off = values - _least_squares(basis[:, some], values) @ basis[:, some]
    off = np.abs(off - np.partition(off, middle)[:, middle, None])
    usual = np.maximum(np.partition(off, middle)[:, middle] / 0.6745, spread)
    if (kept := np.all(off <= 4 * usual[:, None], axis=0)).any():
        some = some[kept]
    curve = _least_squares(basis[:, some], deviation[:, some]) @ basis
    level = curve.mean(axis=1)
    return Curve(level.astype(float), curve - level[:, None], near)


def _least_squares(basis: Array, values: Array, ridge: float = 0.05) -> Array:
    gram = (basis @ basis.T).astype(float) + np.diag([0, *[ridge] * (len(basis) - 1)])
    return np.linalg.solve(gram, basis @ values.T).T.astype(np.float32)


def _gradient(damping: Array, place: Array, spread: float) -> Array:
    """The coefficients of the polynomial, at most a cubic, that passes through most stretches' medians."""
    if (each := len(damping) // STRETCHES) < FEWEST_A_STRETCH or np.count_nonzero(np.diff(place)) < len(place) / 2:
        return np.zeros(1)
    picked = np.linspace(0, len(damping) - 1, each * STRETCHES).astype(int).reshape(STRETCHES, each)
    medians = np.partition(damping[picked], each // 2)[:, each // 2]
    through, terms = _candidates()
    curves = (through.reshape(-1, STRETCHES) @ medians).reshape(-1, STRETCHES)
    misfit = np.square((medians - curves) / np.hypot(1.25 * spread / np.sqrt(each), ROUGHNESS))
    # A stretch above the curve may be drying. One below it has no such excuse.
    cost = np.minimum(misfit, np.where(medians > curves, 6, 16)).sum(axis=1) + 5 * terms
    best = np.where(np.ptp(curves, axis=1) <= STEEPEST, cost, np.inf).argmin()
    return _least_squares(
        np.vander(place[picked[:, each // 2]], terms[best], increasing=True).T, curves[best][None], 1e-6
    )[0]


@cache
def _candidates() -> tuple[Array, Array]:
    """Matrices (candidates, stretches, stretches) that draw a polynomial through a few stretches, and its terms."""
    place, knots = np.linspace(-1, 1, STRETCHES), (0, 1, 3, 5, 7, 8, 10, 12, 14, 15)
    chosen = [list(some) for count in (1, 2, 3, 4) for some in combinations(knots, count)]
    through = np.zeros((len(chosen), STRETCHES, STRETCHES))
    for matrix, some in zip(through, chosen, strict=True):
        matrix[:, some] = np.vander(place, len(some)) @ np.linalg.inv(np.vander(place[some], len(some)))
    return through, np.array([len(some) for some in chosen])
