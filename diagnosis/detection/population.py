"""What to expect of channels that have no past: to be like the healthy ones in training."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS, common_curve
from diagnosis.calibration.healthy import AMPLITUDE, Spread, along
from diagnosis.detection.detector import UNREADABLE_NOISE, USUAL_NOISE_RANGE, Detector, Expected
from diagnosis.detection.screening import Screened
from diagnosis.layout import Layout

SAMPLE, FEWEST = 512, 8
LEVEL_REACH = 2.5  # standard deviations
GAIN_SPREAD = 0.02  # of log amplitude: the least that channels are taken to differ by, if training saw only one


def like_training(screened: Screened, layout: Layout, spread: Spread, detector: Detector) -> Expected:
    """At the gain and with the noise that this scan's healthy channels show."""
    some, amplitude = sample_of(len(layout)), along(AMPLITUDE, len(spread.channels))
    deviation, power = screened.deviation[:, some], screened.power[some]
    covariance = between_channels(spread) + spread.gradients + spread.printheads
    blurred = Expected.alike(0 * amplitude[:, None], covariance + spread.rows.T @ spread.rows / len(spread.rows), 1)
    evidence = detector.evidence(deviation, blurred)
    passed = np.isfinite(power) & (evidence.moved < np.sqrt(len(amplitude) - 1) + 1)  # not even slightly dry
    gain, noise = 0.0, 1.0
    if passed.sum() >= FEWEST:
        growth = evidence.growth[passed]
        middle = np.median(growth)
        # A change of gain moves all channels alike, and weak actuators do not.
        if np.quantile(np.abs(growth - middle), 0.4) < 1.5 and abs(middle) > 5 / np.sqrt(len(growth)):
            gain = float(middle * evidence.growth_spread[0])
        noise = float(np.median(power[passed]))
    offsets, blur = row_offsets(deviation[:, passed], layout.channel[some][passed], spread, covariance)
    offsets = offsets.astype(np.float32)
    origin = offsets.take(layout.channel % offsets.shape[1], axis=1) if offsets.shape[1] > 1 else offsets
    origin, (noise, excess) = (
        origin + (gain * amplitude[:, None]).astype(np.float32),
        noise_of_scan(noise, gain, detector),
    )
    within = between_channels(spread) + spread.gradients + blur + excess * spread.shots
    if spread.printheads[0, 0] < spread.channels[0, 0] / 2:
        return Expected.alike(origin, within + spread.printheads, noise)
    return _at_own_levels(screened, layout, origin, within, spread.printheads, noise)


def _at_own_levels(
    screened: Screened, layout: Layout, origin: Array, within: Array, between: Array, noise: float
) -> Expected:
    """Training saw printheads whose inks differ by more than their channels do, which would hide slight drying. So each
    printhead is judged at its own level, if enough channels show that and it is like those in training."""
    extra, axes = eigh(between, within)
    origin = np.broadcast_to(origin, screened.deviation.shape).astype(np.float32)
    variance, reach = (
        np.ones_like(origin) + extra[:, None].astype(np.float32),
        LEVEL_REACH * np.sqrt((between + within).diagonal()),
    )
    for rows in layout.printheads():
        if (readable := screened.power[rows] < UNREADABLE_NOISE * noise).sum() >= FEWEST_CHANNELS:
            offsets = screened.deviation[:, rows] - origin[:, rows]
            curve = common_curve(offsets, layout.channel[rows], readable, np.sqrt(within.diagonal()))
            if np.all(np.abs(curve.level) < reach):
                origin[:, rows] += curve.level[:, None] + curve.shape
                variance[:, rows] = 1 + 4 / curve.near.sum()
    return Expected(origin, axes.T.astype(np.float32), variance, np.zeros(1, bool), noise)


@lru_cache(maxsize=16)
def sample_of(count: int) -> Array:
    """Some hundreds of a scan's rows. Steps of the golden ratio favour no row of nozzles, nor any other pattern."""
    return (
        np.arange(count) if count <= SAMPLE else np.unique((np.arange(SAMPLE) * 0.6180339887 % 1 * count).astype(int))
    )


def between_channels(spread: Spread) -> Array:
    amplitude = along(AMPLITUDE, len(spread.channels))
    missing = max(GAIN_SPREAD**2 - spread.channels[2, 2], 0)
    return spread.channels + missing * np.outer(amplitude, amplitude)


def noise_of_scan(power: float, gain: float, detector: Detector) -> tuple[float, float]:
    """The leftover power to expect in a scan whose healthy channels have this `power` and log `gain`, and how many
    times the noise of training that adds to their deviations. A noisier printer is no faulty one, within a limit."""
    usual = math.exp(2 * min(max(gain, -20), 20))
    ratio = min(max(power / usual, 1), UNREADABLE_NOISE * detector.power_limit)
    return ratio * usual, ratio - 1 if ratio > USUAL_NOISE_RANGE**0.5 else 0.0


def row_offsets(deviation: Array, channel: Array, spread: Spread, covariance: Array) -> tuple[Array, Array]:
    """The offset (3 · modes, rows) of each interleaved row, and the covariance of what that leaves open.

    Another printhead may count from another row, and a file's rows need not be in order. So these channels must bear
    the pattern out, or else the rows only add to the scatter.
    """
    rows, none = spread.rows, np.zeros((len(covariance), 1))
    blur = rows.T @ rows / len(rows)
    if len(rows) == 1 or len(channel) < 2 * len(rows):
        return none, blur
    white = np.linalg.inv(np.linalg.cholesky(covariance))
    centred, pattern = white @ (deviation - np.median(deviation, axis=1, keepdims=True)), white @ rows.T
    reach = np.abs(pattern).max(axis=1, keepdims=True)
    centred = (centred - centred.clip(-2 * reach - 3, 2 * reach + 3).mean(axis=1, keepdims=True)).clip(
        -reach - 3, reach + 3
    )
    fits = [np.sum(centred * np.roll(pattern, turn, axis=1)[:, channel % len(rows)]) for turn in range(len(rows))]
    energy = np.sum(np.square(pattern)[:, channel % len(rows)])
    if max(fits) < max(0.6 * energy, 4 * np.sqrt(energy)):
        return none, blur
    return np.roll(rows.T, np.argmax(fits), axis=1), 0 * blur
