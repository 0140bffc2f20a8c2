"""Grey-box identification: finds the healthy ring among signals of which up to a third may be faulty."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2

from diagnosis.arrays import Array
from diagnosis.calibration.ring_fit import fit_rings
from diagnosis.errors import TrainingError
from diagnosis.physics.simulator import coloured_noise
from diagnosis.signals import unit_scaled
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.ring_features import Rings, measure_rings
from diagnosis.version1.screening import Screen

FEWEST_HEALTHY = 30
FEWEST_ANCHORS = 10
LEAST_EXPLAINED = 0.85
# Keeps thresholds sane on signals with no noise: log damping, log frequency, log amplitude, log leftover power.
LEAST_SPREAD = np.array([2e-3, 2e-4, 2e-3, 0.05])
LEAST_POWER = 1e-4
CAREFUL_STEPS = 6


@dataclass(frozen=True)
class Identified:
    healthy: Healthy
    rows: Array  # (channels,): whether a signal was taken as healthy
    explained: float  # the share of the mean healthy signal's energy that one ring-down explains


def identify(signals: Array, candidates: Array, labelled: Array, random: np.random.Generator) -> Identified:
    """`candidates` (channels,) marks the usable signals that may be healthy, and `labelled` those said to be."""
    _require_enough(int(candidates.sum()), "usable signals that could be healthy")
    anchors = labelled if labelled.sum() >= FEWEST_ANCHORS else candidates
    first_guess = _typical_pole(signals[anchors])
    rings = measure_rings(signals, first_guess, CAREFUL_STEPS)
    if np.median(rings.power[anchors]) > 0.5:
        raise TrainingError("The signals are mostly noise: a typical one holds no clear ring-down.")
    if rings.clipped[anchors].mean() > 0.5:
        raise TrainingError("Most of the signals are clipped. Lower the gain, or check the converter's range.")
    points = np.vstack([rings.deviation(first_guess)[:2], np.log(rings.power + LEAST_POWER)]).T
    distance = _squared_distance_from_core(points, candidates, anchors)
    # A label vouches for a signal out in the tail, but not for one that is plainly something else.
    rows = candidates & ~rings.clipped & (distance < np.where(labelled, 64, chi2.isf(1e-4, 3)))
    _require_enough(int(rows.sum()), "signals that ring alike and can be taken as healthy")
    healthy, explained = _describe(signals[rows], rings[rows], random)
    return Identified(healthy, rows, explained)


def _require_enough(count: int, what: str) -> None:
    if count < FEWEST_HEALTHY:
        raise TrainingError(f"Too few channels: training needs at least {FEWEST_HEALTHY} {what}, and has {count}.")


def _typical_pole(signals: Array) -> complex:
    """The pole of the median signal, which a minority of faults hardly moves."""
    scaled = unit_scaled(signals)[0]
    scaled -= scaled.mean(axis=1, keepdims=True)
    likeness = scaled @ scaled[:64].T
    typical = np.median(scaled * np.sign(likeness[:, [np.abs(likeness).sum(axis=0).argmax()]]), axis=0)
    samples = len(typical)
    peak = np.pi * max(int(np.abs(np.fft.rfft(typical, 16 * samples)).argmax()), 1) / (8 * samples)
    fit = fit_rings(unit_scaled(typical[None])[0], peak * (-0.03 + 1j), steps=20)
    pole, explained = complex(fit.pole[0]), fit.energy[0] / (fit.energy[0] + np.sum(fit.leftover**2) + 1e-12)
    if explained < LEAST_EXPLAINED:
        raise TrainingError(
            f"The signals are no single ring-down: one explains only {max(explained, 0):.0%} of the typical signal. "
            "Check that each row is one channel, and that it starts after the drive pulse."
        )
    if pole.imag * samples < 2 * np.pi or -pole.real > pole.imag / 2:
        raise TrainingError("The signals are no ring-down: the typical one does not complete a period.")
    if -pole.real * samples < 0.1:
        raise TrainingError("The signals are no ring-down: the typical one does not die away.")
    if pole.imag > 2.6:
        raise TrainingError("The sample rate is too low: the ring has under 2.5 samples a period.")
    return pole


def _squared_distance_from_core(points: Array, candidates: Array, anchors: Array) -> Array:
    """Each point's squared Mahalanobis distance from the dense cluster of candidates that the anchors lie in."""
    floor = LEAST_SPREAD[[0, 1, 3]]
    centre = np.median(points[anchors], axis=0)
    covariance = np.diag((np.quantile(np.abs(points[anchors] - centre), 0.3, axis=0) / 0.385 + floor) ** 2)
    cut = chi2.isf(0.025, 3)
    lost_to_the_cut = chi2.cdf(cut, 5) / 0.975
    for _ in range(25):
        distance = np.vecdot((points - centre) @ np.linalg.inv(covariance), points - centre)
        core = points[candidates & (distance < cut)]
        if len(core) > 4:
            centre, covariance = core.mean(axis=0), np.cov(core.T) / lost_to_the_cut + np.diag(floor**2)
    return distance


def _describe(signals: Array, rings: Rings, random: np.random.Generator) -> tuple[Healthy, float]:
    samples = signals.shape[1]
    pole = complex(-np.exp(np.log(-rings.pole.real).mean()), np.exp(np.log(rings.pole.imag).mean()))
    offsets = signals.mean(axis=1, keepdims=True, dtype=float)
    amplitude = float(np.exp(rings.log_amplitude.mean()))
    centred = (signals - offsets) / np.exp(rings.log_amplitude)[:, None]
    polarity = np.sign(centred @ centred[0])
    aligned = centred * (polarity if polarity.sum() >= 0 else -polarity)[:, None]
    mean_fit = fit_rings(aligned.mean(axis=0)[None], pole, CAREFUL_STEPS)
    size = complex(mean_fit.size[0] / abs(mean_fit.size[0]))
    noise, correlation = _noise(fit_rings(aligned[:1000], pole).leftover, pole, size, random)

    screen = Screen(pole, size, samples)
    screened = screen(signals)
    ring = (size * np.exp(pole * np.arange(samples))).real
    noise_spread = screen(ring + noise * coloured_noise(random, (2000, samples), correlation)).deviation.std(axis=1)
    spread = np.hypot(screened.deviation.std(axis=1, ddof=1, dtype=float), LEAST_SPREAD[:3])
    power, log_power = max(float(np.median(rings.power)), LEAST_POWER), np.log(screened.power + LEAST_POWER)
    healthy = Healthy(
        pole=pole,
        size=size * amplitude,
        mean_signal=aligned.mean(axis=0) * amplitude + np.median(offsets),
        signals=len(signals),
        noise=noise * amplitude,
        noise_correlation=correlation,
        power=power,
        screened_power=float(np.exp(log_power.mean())),
        log_power_spread=float(log_power.std()),
        shape=rings.shape(power).mean(axis=1, dtype=float),
        shape_spread=np.maximum(rings.shape(power).std(axis=1, dtype=float), 0.05),
        screen_bias=screened.deviation.mean(axis=1, dtype=float) - [0, 0, np.log(amplitude)],
        spread=spread,
        noise_spread=np.clip(noise_spread, LEAST_SPREAD[:3], spread),
    )
    return healthy, float(mean_fit.energy[0] / (mean_fit.energy[0] + np.sum(mean_fit.leftover**2)))


def _noise(leftovers: Array, pole: complex, size: complex, random: np.random.Generator) -> tuple[float, float]:
    """The size and correlation of the noise that leaves such leftovers. A fit swallows part of the noise, so both
    are found by fitting simulated signals until their leftovers match."""

    def statistics(leftovers: Array) -> tuple[float, float]:
        varying = leftovers - leftovers.mean(axis=0)
        variance = float(np.mean(varying**2)) + 1e-12
        return variance**0.5, float(np.mean(varying[:, 1:] * varying[:, :-1])) / variance

    noise, correlation = wanted = statistics(leftovers)
    ring = (size * np.exp(pole * np.arange(leftovers.shape[1]))).real
    for _ in range(3):
        trial = ring + noise * coloured_noise(random, (500, len(ring)), correlation)
        got = statistics(fit_rings(trial, pole).leftover)
        noise, correlation = noise * wanted[0] / got[0], float(np.clip(correlation + wanted[1] - got[1], -0.5, 0.95))
    return noise, correlation
