"""What a printhead's channels have in common in one scan: a smooth curve along it, as the ink's temperature makes."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.linalg.lapack import dgesv

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.compiled.tables import table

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
    if (channel[1:] < channel[:-1]).any():
        rows = rows[np.argsort(channel[rows], kind="stable")]
    first, last = int(channel[rows[0]]), int(channel[rows[-1]])
    basis = np.ones((4, len(channel)), np.float32)
    place = np.clip((channel - first) * (2 / max(last - first, 1)) - 1, -1, 1, out=basis[1], casting="same_kind")
    basis[2], basis[3] = place * place, place * place * place
    powers = _gradient(deviation[0][rows], place[rows], float(spread[0]))
    basis = basis[: len(powers)]
    damping = deviation[0] - powers.astype(np.float32) @ basis
    centre, reach = np.partition(damping[rows], len(rows) // 6)[len(rows) // 6], float(REACH * spread[0])
    for _ in range(4):
        near = readable & (np.abs(damping - centre) <= reach)
        centre = damping @ near / np.count_nonzero(near)
    some = np.flatnonzero(near)
    some = some[:: len(some) // MOST_FITTED + 1]
    values, terms, middle = deviation.take(some, axis=1), basis.take(some, axis=1), len(some) // 2
    # The other rows may slope too, and far-off channels must not tilt them.
    off = values - np.dot(_least_squares(terms, values), terms)
    off = np.abs(off - np.partition(off, middle)[:, middle, None])
    usual = np.maximum(np.partition(off, middle)[:, middle] / 0.6745, spread)
    if (kept := (off <= 4 * usual[:, None]).all(axis=0)).any():
        terms = terms * kept
    curve = np.dot(_least_squares(terms, values), basis)
    level = curve.mean(axis=1)
    return Curve(level.astype(float), curve - level[:, None], near)


def _least_squares(basis: Array, values: Array, ridge: float = 0.05) -> Array:
    gram = (basis @ basis.T).astype(float)
    gram.flat[len(gram) + 1 :: len(gram) + 1] += ridge  # on all but the constant
    return dgesv(gram, basis @ values.T)[2].T.astype(np.float32)


def _gradient(damping: Array, place: Array, spread: float) -> Array:
    """The coefficients of the polynomial, at most a cubic, that passes through most stretches' medians."""
    if (each := len(damping) // STRETCHES) < FEWEST_A_STRETCH or np.count_nonzero(place[1:] != place[:-1]) < len(
        place
    ) / 2:
        return np.zeros(1)
    picked = (np.arange(each * STRETCHES) * (len(damping) - 1) // (each * STRETCHES - 1)).reshape(STRETCHES, each)
    medians = np.partition(damping[picked], each // 2)[:, each // 2]
    (through, terms), costs = _candidates(), np.empty((1, len(_candidates()[1])), np.float32)
    compiled.gradient_costs(
        through, table(medians), float(np.hypot(1.25 * spread / np.sqrt(each), ROUGHNESS)), STEEPEST, costs
    )
    best = (costs[0] + 5 * terms).argmin()
    curve = through[:, best].reshape(STRETCHES, STRETCHES) @ medians
    return _least_squares(np.vander(place[picked[:, each // 2]], terms[best], increasing=True).T, curve[None], 1e-6)[0]


@cache
def _candidates() -> tuple[Array, Array]:
    """Flat matrices (stretches², candidates) that draw a polynomial through a few stretches, and its terms."""
    place, knots = np.linspace(-1, 1, STRETCHES), (0, 1, 3, 5, 7, 8, 10, 12, 14, 15)
    chosen = [list(some) for count in (1, 2, 3, 4) for some in combinations(knots, count)]
    through = np.zeros((len(chosen), STRETCHES, STRETCHES))
    for matrix, some in zip(through, chosen, strict=True):
        matrix[:, some] = np.vander(place, len(some)) @ np.linalg.inv(np.vander(place[some], len(some)))
    return table(through.reshape(len(chosen), -1).T), np.array([len(some) for some in chosen])
