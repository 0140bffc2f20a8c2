"""Tells the healthy channels among the training signals from the rest, and measures how they scatter."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS, common_curve
from diagnosis.layout import Layout

# Keeps limits sane on signals that are all alike: log damping, log frequency, log amplitude; and log leftover power.
LEAST_SPREAD, LEAST_POWER_SPREAD = np.array([2e-3, 2e-4, 2e-3]), 0.05
ROW_COUNTS = (2, 3, 4, 6, 8)
PLAINLY_NARROWER = 0.4  # the fall in the sum of the log spreads that more rows must bring
DRIED_ALL_OVER = 0.5  # log damping above the other printheads' that neither ink nor temperature explains
VOUCHED = 4.0  # a label vouches for a signal this many times as far out, in squares, but not for any signal


@dataclass(frozen=True)
class Sorted:
    healthy: Array  # (channels,)
    common: Array  # (3 · modes, channels): the deviation that each shares with its printhead
    level: Array  # (3 · modes, channels): the mean of that along each printhead
    rows: Array  # (rows, 3 · modes)
    own: Array  # (3 · modes, channels): what those two leave


def sort_out(
    deviation: Array, log_power: Array, layout: Layout, candidates: Array, anchors: Array, labelled: Array
) -> Sorted:
    """Takes the dense cluster of `candidates` that the `anchors` lie in as healthy."""
    floor = np.r_[np.tile(LEAST_SPREAD, len(deviation) // 3), LEAST_POWER_SPREAD]
    readable = log_power < np.median(log_power[anchors]) + 1.5
    plain = _plain_rows(deviation[:, anchors & readable], layout[anchors & readable])
    plain = plain[layout.channel % len(plain)].T
    common, wet = _common(deviation - plain, layout, anchors & readable, candidates & readable)
    candidates, limit = candidates & (wet | labelled), chi2.isf(1e-4, len(floor)) * np.where(labelled, VOUCHED, 1)

    def near_the_core(own: Array, start: Array) -> Array:
        return candidates & (_distance(np.vstack([own, log_power]).T, candidates, start, floor) < limit)

    healthy = near_the_core(deviation - common - plain, anchors & candidates)
    rows = _rows((deviation - common)[:, healthy], layout.channel[healthy])
    own = deviation - common - rows[layout.channel % len(rows)].T
    level = common.copy()
    for one in layout.printheads():
        level[:, one] = common[:, one].mean(axis=1, keepdims=True)
    return Sorted(near_the_core(own, healthy) if len(rows) > 1 else healthy, common, level, rows, own)


def _plain_rows(deviation: Array, layout: Layout) -> Array:
    """(rows, 3 · modes): the offsets of interleaved rows that differ so much that only one of them would pass as
    healthy. It goes by medians, since faults are still among these."""
    centred, floor = deviation.copy(), np.resize(LEAST_SPREAD, len(deviation))
    for rows in layout.printheads():
        centred[:, rows] -= (
            deviation[:, rows]
            .mean(axis=1, keepdims=True)
            .clip(*np.quantile(deviation[:, rows], [0.3, 0.7], axis=1)[:, :, None])
        )
    best, least = np.zeros((1, len(deviation))), np.inf
    for count in (1, *ROW_COUNTS):
        row = layout.channel % count
        if count == 1 or np.bincount(row, minlength=count).min() >= 2 * FEWEST_CHANNELS:
            offsets = np.array([np.median(centred[:, row == one], axis=1) for one in range(count)])
            width = np.log(np.quantile(np.abs(centred - offsets[row].T), 0.6, axis=1) + floor).sum()
            if width < least - PLAINLY_NARROWER:
                best, least = offsets - offsets.mean(axis=0), width
    return best


def _common(deviation: Array, layout: Layout, anchors: Array, readable: Array) -> tuple[Array, Array]:
    """Each printhead's curve, and whether a channel's printhead can be healthy at all."""
    common = np.repeat(np.median(deviation[:, anchors], axis=1)[:, None], len(layout), axis=1)
    levels = np.full(len(layout), np.nan)
    for rows in layout.printheads():
        usable = anchors[rows] if anchors[rows].sum() >= FEWEST_CHANNELS else readable[rows]
        if usable.sum() >= FEWEST_CHANNELS:
            # Differences between neighbours know nothing of a gradient, and the small ones nothing of faults.
            steps = np.abs(np.diff(deviation[:, rows[usable]]))
            spread = np.quantile(steps, 0.3, axis=1) / 0.385 / np.sqrt(2) + np.resize(LEAST_SPREAD, len(steps))
            curve = common_curve(deviation[:, rows], layout.channel[rows], usable, spread)
            common[:, rows], levels[rows] = curve.level[:, None] + curve.shape, curve.level[0]
    known = levels[np.isfinite(levels)]
    return common, ~(levels > np.quantile(known, 0.4) + DRIED_ALL_OVER) if len(known) else np.ones(len(layout), bool)


def _distance(points: Array, candidates: Array, anchors: Array, floor: Array) -> Array:
    """Each point's squared Mahalanobis distance from the dense cluster of candidates that the anchors lie in."""
    size = len(floor)
    centre = np.median(points[anchors], axis=0)
    # Wide at first in frequency and amplitude, in which two banks may be built apart, and narrow in what faults raise.
    off, built = np.abs(points[anchors] - centre), np.r_[np.arange(size - 1) % 3 > 0, False]
    widths = np.where(built, np.quantile(off, 0.62, axis=0) / 0.878, np.quantile(off, 0.4, axis=0) / 0.524)
    covariance = np.diag((widths + floor) ** 2)
    # A few points cannot fix a covariance, and would shrink it round themselves.
    lost = 0.025 if candidates.sum() > 40 * size else 0.002
    cut = chi2.isf(lost, size)
    kept_by_the_cut = chi2.cdf(cut, size + 2) / (1 - lost)
    for _ in range(25):
        distance = np.vecdot((points - centre) @ np.linalg.inv(covariance), points - centre)
        core = points[candidates & (distance < cut)]
        if len(core) > size + 1:
            centre, covariance = core.mean(axis=0), np.cov(core.T) / kept_by_the_cut + np.diag(floor**2)
    return distance


def _rows(own: Array, channel: Array) -> Array:
    """(rows, 3 · modes): the offsets of interleaved rows, of the number that the Bayesian criterion picks."""
    count, best, least = own.shape[1], np.zeros((1, len(own))), np.inf
    centred, floor = own - own.mean(axis=1, keepdims=True), np.diag(np.resize(LEAST_SPREAD, len(own)) ** 2)
    for rows in (1, *ROW_COUNTS):
        member = np.arange(rows)[:, None] == channel % rows
        if rows > 1 and member.sum(axis=1).min() < 2 * FEWEST_CHANNELS:
            continue
        offsets = member @ centred.T / np.maximum(member.sum(axis=1, keepdims=True), 1)
        rest = centred - offsets.T @ member
        cost = count * np.linalg.slogdet(rest @ rest.T / max(count, 1) + floor)[1] + 2 * offsets.size * np.log(
            count + 1
        )
        if cost < least:
            best, least = offsets, cost
    return best
