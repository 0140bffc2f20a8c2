"""Early warning: how long until a drying channel is deeply dried, from the trend of its nozzle's resistance.

How ink dries is not known beforehand, so a family of curves is fitted: those along which ratio**power rises steadily.
Power 0 stands for exponential growth, 1 is a straight line and 2 is diffusion's square root. Each curve counts by how
well it fits, and the range covers both the doubt in a curve's slope and the doubt between curves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from diagnosis.arrays import Array
from diagnosis.physics.faults import FaultSizes, resolve_fault_sizes
from diagnosis.states import DEEPLY_DRIED

# The scans worth passing, counted back from the latest: close together at first, yet reaching far.
HISTORY_STEPS = (0, 1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160)
POWERS = np.array([-1, -0.5, 1e-3, 0.5, 1, 1.5, 2, 3, 4])[:, None, None]
DEVIATES = ndtri((np.arange(15) + 0.5) / 15)[:, None, None]  # equally likely errors of a slope
QUANTILES = (0.5, 0.05, 0.95)

WATCHED_RATIO = 1.15
ONSET_RATIO = 1.06  # below this a channel may not have begun to dry
RECOVERY = 0.15  # a fall of log ratio that is no noise
NOISE = 0.025  # of log ratio; a worse fit raises it
FEWEST_SCANS = 4
LEAST_SIGNIFICANCE = 6  # the slope over its standard error
FURTHEST = 3  # an estimate reaches at most this many times as far ahead as the trend reaches back


@dataclass(frozen=True, eq=False)
class Forecast:
    """Hours (channels,) from the last scan until deeply dried, with a range. NaN where the trend supports none."""

    hours: Array
    earliest: Array
    latest: Array

    @property
    def supported(self) -> Array:
        return ~np.isnan(self.hours)


def deep_ratio(fault_sizes: FaultSizes | None = None) -> float:
    """The resistance ratio at which a nozzle counts as deeply dried."""
    return min(resolve_fault_sizes(fault_sizes)[DEEPLY_DRIED]["nozzle_resistance"])


def worth_watching(ratio: Array, limit: float) -> Array:
    return (ratio >= WATCHED_RATIO) & (ratio < limit)


def forecast(hours: Array, ratio: Array, limit: float) -> Forecast:
    """When `ratio` (scans, channels), seen at ascending `hours` (scans,), reaches `limit`. NaN is a missing reading."""
    answer = np.full((3, ratio.shape[1]), np.nan)
    with np.errstate(all="ignore"):
        used = _since_recovery(np.log(ratio))
        rows = np.flatnonzero(worth_watching(ratio[-1], limit) & (used.sum(axis=0) >= FEWEST_SCANS))
        if len(rows):
            used = used[:, rows]
            answer[:, rows] = _extrapolate((hours - hours[-1])[:, None], np.where(used, ratio[:, rows], 1), used, limit)
    return Forecast(*answer)


def _since_recovery(level: Array) -> Array:
    """Which readings (scans, channels) belong to each channel's present rise."""
    lowest_later = np.fmin.accumulate(level[::-1])[::-1]
    ends = (level < np.log(ONSET_RATIO)) | (level > lowest_later + RECOVERY)
    return ~np.logical_or.accumulate(ends[::-1])[::-1] & np.isfinite(level)


def _extrapolate(time: Array, ratio: Array, used: Array, limit: float) -> Array:
    # Each curve is a straight line through (ratio**power - 1) / power, whose noise grows as ratio**power.
    grown = ratio**POWERS
    weight, value = used / grown**2, (grown - 1) / POWERS
    total = weight.sum(axis=1)
    mid_time, mid_value = (weight * time).sum(axis=1) / total, (weight * value).sum(axis=1) / total
    offset = time - mid_time[:, None]
    leverage = (weight * offset**2).sum(axis=1)
    slope = (weight * offset * value).sum(axis=1) / leverage
    misfit = (weight * (value - mid_value[:, None] - slope[:, None] * offset) ** 2).sum(axis=1)

    variance = np.maximum(misfit.min(axis=0) / (used.sum(axis=0) - 3), NOISE**2)
    belief = np.exp((misfit.min(axis=0) - misfit) / (2 * variance))
    target = (limit ** POWERS[:, 0] - 1) / POWERS[:, 0]
    # The error of the line where it meets the limit, as one of its slope.
    reach = (target - mid_value) / slope
    error = np.sqrt(variance * (1 / leverage + 1 / (total * reach**2)))
    slopes = slope + DEVIATES * error
    arrivals = np.where(slopes > 0, mid_time + (target - mid_value) / slopes, np.inf).clip(0)
    times = _quantiles(arrivals, np.broadcast_to(belief, arrivals.shape))

    significance = (belief * slope * np.sqrt(leverage / variance)).sum(axis=0) / belief.sum(axis=0)
    span = -(time * used).min(axis=0)
    supported = (significance > LEAST_SIGNIFICANCE) & (times[0] < FURTHEST * span) & np.isfinite(times[2])
    return np.where(supported & _still_rising(time, np.log(ratio), used, span), times, np.nan)


def _still_rising(time: Array, level: Array, used: Array, span: Array) -> Array:
    """A channel that stepped up, or has levelled off, gains little in the later half of its trend."""
    late = used & ((time >= -span / 2) | (np.cumsum(used[::-1], axis=0)[::-1] <= 3))
    offset = time - (time * late).sum(axis=0) / late.sum(axis=0)
    leverage = (late * offset**2).sum(axis=0)
    return (late * offset * level).sum(axis=0) / np.sqrt(leverage) > 2 * NOISE


def _quantiles(values: Array, weights: Array) -> Array:
    """`QUANTILES` (3, channels) of weighted values (..., channels)."""
    values, weights = (array.reshape(-1, array.shape[-1]) for array in (values, weights))
    order = values.argsort(axis=0)
    mass = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    places = np.array([(mass < quantile * mass[-1]).sum(axis=0) for quantile in QUANTILES])
    return np.take_along_axis(values, np.take_along_axis(order, places, axis=0), axis=0)
