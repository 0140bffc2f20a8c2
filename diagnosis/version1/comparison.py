"""Compares each channel with its own past, once its printhead's common drift is taken out."""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.tracking.baseline import Baseline
from diagnosis.version1 import drift
from diagnosis.version1.detectors import UNREADABLE_NOISE
from diagnosis.version1.diagnoser import Expected, OneRingDiagnoser
from diagnosis.version1.drift import Allowance, OneRingLevel
from diagnosis.version1.screening import Screened

CREEP_WEIGHT, CREEP_LIMIT = 0.3, 1.0  # a channel that has been creeping up this far, in deviations, learns nothing
UNEVEN = 0.3  # the share of channels away from the common level, above which the ink's temperature is not the cause


@dataclass(frozen=True)
class Comparison:
    """One scan of one printhead against its baseline, before the verdicts."""

    expected: Expected
    baseline: Baseline  # a copy, which `learn` fills in
    rows: Array | slice  # the scan's channels in it
    past: OneRingLevel | None
    seen: OneRingLevel | None  # the scan's own level, if it is fit to learn from
    offsets: Array  # (3, channels): from that level
    excess: Array  # (channels,): of damping, in standard deviations
    recovered: Array  # (channels,): rings more like its neighbours than it used to

    def learn(self, healthy: Array) -> Baseline:
        """The baseline after this scan, in which `healthy` (channels,) passed."""
        baseline, rows = self.baseline, self.rows
        if self.seen is None:
            return baseline
        scans = baseline.scans[rows] * ~self.recovered
        creep = baseline.creep[rows] + CREEP_WEIGHT * (self.excess.clip(-4, 4) - baseline.creep[rows])
        creep *= scans > 0
        learns = healthy & ~self.recovered & (scans < drift.LEARNING_SCANS) & (creep < CREEP_LIMIT)
        mean = baseline.mean[:, rows] * (scans > 0)
        baseline.mean[:, rows] = mean + (self.offsets - mean) * (learns / (scans + np.float32(1)))
        baseline.scans[rows], baseline.creep[rows] = scans + learns, creep
        return replace(baseline, level=(self.past.learn(self.seen) if self.past else self.seen).stored())


def compare(
    judge: OneRingDiagnoser,
    screened: Screened,
    baseline: Baseline,
    channel: Array,
    temperature_c: float | None,
    trained_at_c: float | None,
) -> Comparison:
    """What each channel of one printhead's scan should look like, given all that the baseline knows."""
    healthy = judge.healthy
    past = OneRingLevel.of(baseline.level, healthy.build_spread[:2]) if baseline.level else None
    baseline, rows = baseline.covering(channel, 3)
    scans, mean = baseline.scans[rows].astype(np.float32), baseline.mean[:, rows]
    zero = np.log([-healthy.pole.real, healthy.pole.imag, 1])  # where the screen's deviations count from
    noise = healthy.noise_spread[:2] ** 2 * (past.scatter if past else 1)
    build = np.square(past.build_spread if past else healthy.build_spread[:2])
    own, spread = _predict(mean, scans, noise, build)

    noise_ratio = judge.noise_ratio(screened)
    readable = noise_ratio < judge.detector.power_limit * UNREADABLE_NOISE
    if past:
        allowance = Allowance.of(np.array(past.usual), past.temperature_c, temperature_c, drift.SLACK)
        blind = temperature_c is None or past.temperature_c is None
        fallback = np.array(past.latest) if blind else np.r_[allowance.expected[0], past.latest[1:]]
    else:
        trained = np.r_[zero[:2], healthy.log_amplitude]
        allowance = Allowance.of(trained, trained_at_c, temperature_c, drift.NEW_PRINTHEAD_SLACK)
        fallback = allowance.expected

    values, seen, level = screened.deviation - own, None, fallback
    if readable.sum() < drift.FEWEST_CHANNELS:
        spread = np.hypot(spread, _column(allowance.slack / 3))  # too few to tell their drift from their faults
    else:
        found, near = drift.common_level(values[:, readable], spread[:, readable])
        found += zero
        # Temperature moves all channels alike. A rise that leaves them scattered is drying.
        uneven = past and past.scans > 2 and 1 - near.mean() > UNEVEN and found[0] - fallback[0] > drift.SLACK[0] / 2
        if allowance.admits(found) and not uneven:
            level = found
            standardised = ((values[:2] - _column(level - zero)[:2]) / spread)[:, readable]
            surprise = drift.healthy_variance(standardised) * (1 + 2 / near.sum())
            if past:
                scatter = np.maximum(past.scatter * surprise.clip(0.7, 1.3 + 3 / past.scans), 1)
                noise = noise * np.maximum(scatter / past.scatter, 1)
                offsets = (screened.deviation[:2] - _column(level - zero)[:2])[:, readable]
                total = (build + noise) * drift.healthy_variance(offsets / _column(np.sqrt(build + noise)))
            else:
                scatter, total = np.ones(2), (build + noise) * surprise
            # A spread that is itself estimated from few channels gets a margin.
            measured = np.maximum(total * (1 + 2 / np.sqrt(near.sum())) - noise, noise / 16)
            own, spread = _predict(mean, scans, noise, build := build if past else measured)
            seen = OneRingLevel(
                level.tolist(), temperature_c, level.tolist(), np.sqrt(measured).tolist(), scatter.tolist(), 1
            )

    offsets = screened.deviation - _column(level - zero)
    standardised = (offsets[:2] - own[:2]) / spread
    # A channel that was slightly faulty from the start shows in its mean, which is surer than any one scan.
    mean_spread = np.sqrt(_column(build) + _column(noise) / np.maximum(scans, 1))
    stands_out = judge.detector.pole_score(mean[:2] / mean_spread) > 1
    among_others = _column(np.sqrt(build + noise))
    recovered = (
        (judge.detector.pole_score(standardised) > 0.8)
        & (standardised[0] < 2)
        & (standardised[1] > -2)
        & (judge.detector.pole_score(offsets[:2] / among_others) < 1)
        & (noise_ratio < judge.detector.power_limit)
    )
    known = (scans > 0) & ~stands_out & ~recovered
    spread = np.where(recovered, among_others, np.where(stands_out, mean_spread, spread))
    expected = Expected(_column(level - zero) + own * known, spread, known)
    return Comparison(expected, baseline, rows, past, seen, offsets, standardised[0], recovered)


def _predict(mean: Array, scans: Array, noise: Array, build: Array) -> tuple[Array, Array]:
    """Each channel's expected offset (3, channels) and the spread (2, channels) of its next scan about that.

    With few scans behind it, a mean is drawn towards the printhead's level, as Bayes' rule has it.
    """
    noise, build = _column(noise), _column(build)
    doubt = noise * build / (noise + scans * build)
    return np.vstack([mean[:2] * (1 - doubt / build), mean[2:]]), np.sqrt(noise + doubt)


def _column(values: Array) -> Array:
    return np.asarray(values, np.float32)[:, None]
