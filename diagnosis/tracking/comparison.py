"""Compares each channel with its own past, once what its printhead's channels have in common is taken out."""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS, Curve, common_curve
from diagnosis.calibration.healthy import Spread
from diagnosis.compiled.tables import table
from diagnosis.detection.detector import UNREADABLE_NOISE, Detector, Expected
from diagnosis.detection.population import noise_of_scan, row_offsets, sample_of
from diagnosis.detection.screening import Screened
from diagnosis.tracking import drift
from diagnosis.tracking.baseline import Baseline, PrintheadLevel, PrintheadScan
from diagnosis.tracking.drift import Allowance
from diagnosis.tracking.scatter import Scatter

CREEP_WEIGHT, CREEP_LIMIT = 0.5, 1.2  # a channel that has been creeping up this far, in deviations, learns nothing
SETTLED_SCANS = 6  # before that, what seems to be creep is as likely the error of the mean
MOST_FORESEEN = 1.4  # standard deviations: how much of the evidence for drying the scans before may supply
UNEVEN = 0.3  # the share of channels away from the common curve, above which the ink's temperature is not the cause
LEAST_DOUBT = (
    0.3  # of a shot's variance: build is known only as a difference of scatters, so no mean is surer than this
)
AGEING_SPREAD = 0.02  # of log amplitude
AGEING_SCANS = 12  # a channel's amplitude and frequency follow it over about this many scans


@dataclass(frozen=True)
class Reference:
    """What tracking needs of a model."""

    zero: Array  # (3 · modes,): the level that deviations count from
    trained_at_c: float | None
    spread: Spread
    detector: Detector
    new_ink: Array | None = None  # the deviation that a survey found, if that is to be the printhead's level
    drying: bool = False  # a survey found it drying


@dataclass(frozen=True)
class Comparison:
    """One scan of one printhead against its baseline, before the verdicts."""

    expected: Expected
    own_past: Expected  # of offsets from the curve, even for a channel that is held to its neighbours instead
    baseline: Baseline  # a copy, which `learn` fills in
    rows: Array | slice  # the scan's channels in it
    level: PrintheadLevel | None  # after this scan, if that is fit to learn from
    common: Array  # (3 · modes, channels): the printhead's curve
    recovered: Array  # (channels,): rings more like its neighbours than it used to
    detector: Detector

    def learn(self, deviation: Array, healthy: Array) -> Baseline:
        """The baseline after this scan, in which `healthy` (channels,) passed."""
        baseline, rows = self.baseline, self.rows
        scans, mean = baseline.scans[rows] * ~self.recovered, baseline.mean[:, rows]
        excess = self.detector.evidence(deviation - self.common, self.own_past).drying.clip(-4, 4)
        creep = (baseline.creep[rows] + CREEP_WEIGHT * (excess - baseline.creep[rows])) * (scans > 0)
        learns = healthy & ~self.recovered & (creep < np.where(scans < SETTLED_SCANS, 2, 1) * CREEP_LIMIT)
        young = scans < drift.LEARNING_SCANS
        weights = np.empty_like(mean)
        weights[:] = (healthy & ~self.recovered) / np.minimum(scans + np.float32(1), AGEING_SCANS)
        weights[0::3] = learns * young / (scans + np.float32(1))
        mean = mean * (scans > 0)
        baseline.mean[:, rows] = mean + (deviation - self.common - mean) * weights
        baseline.scans[rows], baseline.creep[rows] = scans + (learns & young), creep
        return replace(baseline, level=self.level)


@dataclass(frozen=True)
class _Past:
    """What the baseline has on the channels of one scan."""

    mean: Array  # (3 · modes, channels)
    scans: Array  # (channels,)
    creep: Array  # (channels,)
    row: Array  # (3 · modes, channels): the offset of each one's row


def compare(reference: Reference, screened: Screened, scan: PrintheadScan, *, known: bool = False) -> Comparison:
    """What each channel of one printhead's scan should look like, given all that the baseline knows. A scan is `known`
    if the baseline may have learnt from it already."""
    spread, detector, before = reference.spread, reference.detector, scan.baseline.level
    deviation, some = screened.deviation, sample_of(len(scan.channel))
    power = _low_median(screened.power[some])
    readable = screened.power < power * detector.power_limit * UNREADABLE_NOISE
    some, scatter = some[readable[some]], Scatter.of(before.learnt if before else {}, spread)
    row, blur = row_offsets(deviation[:, some], scan.channel[some], spread, scatter.channels)
    if before is None:
        scatter, blur = replace(scatter, channels=scatter.channels + blur), 0 * blur
    baseline, rows = scan.baseline.covering(scan.channel, len(reference.zero))
    if np.isnan(baseline.mean[-1]).any():
        _adopt_mode(baseline, rows, deviation, readable)
    row = row.astype(np.float32)
    row = row.take(scan.channel % row.shape[1], axis=1) if row.shape[1] > 1 else row.repeat(len(scan.channel), axis=1)
    past = _Past(table(baseline.mean[:, rows]), baseline.scans[rows].astype(np.float32), baseline.creep[rows], row)

    curve, level, log_noise = None, None, float(np.log(power + 1e-9) / 2 + reference.zero[2])
    if len(some) >= FEWEST_CHANNELS:
        own = _predict(scatter, past)
        sizes = np.sqrt(np.square(scatter.from_parts) @ own.variance[:, some].mean(axis=1))
        curve = common_curve(deviation - own.origin, scan.channel, readable, sizes)
    common, allowance, sound = _common(reference, scan, curve, readable, log_noise)
    offsets = deviation - common
    # Only the same samples have the same noise. Learnt again, it would pass for the channels' build.
    repeated = before is not None and (
        known or (before.learnt.get("log_noise") == log_noise and past.scans[some].any())
    )
    if curve and sound and not repeated:
        seen = some[past.scans[some] > 0]
        steps = (offsets[:, seen] - past.mean[:, seen]) / np.sqrt(1 + 1 / past.scans[seen])
        scatter = scatter.after(offsets[:, some] - row[:, some], steps, detector.drying)
        level = drift.learn_level(before, curve.level + reference.zero, scan.ink_temperature_c, log_noise)
        level = replace(level, learnt=level.learnt | scatter.as_json())

    noise, excess = noise_of_scan(power if curve else 1.0, float(common[2].mean()), detector)
    unseen = _unseen(spread, scatter, excess, 0 * allowance.slack if curve else allowance.slack)
    scatter = replace(scatter, shots=scatter.shots + unseen, channels=scatter.channels + unseen + blur)
    own = _predict(scatter, past)
    expected, recovered = _expect(detector, scatter, past, own, offsets, readable)
    expected = replace(expected, origin=expected.origin + common, noise=noise)
    return Comparison(expected, own, baseline, rows, level, common, recovered, detector)


def _unseen(spread: Spread, scatter: Scatter, excess_noise: float, drift_slack: Array) -> Array:
    """The covariance of what the baseline has not learnt: noise that is new, ageing that it lags behind, and drift
    that too few channels cannot tell from their faults."""
    size = len(spread.shots)
    learnt_noise = np.vdot(spread.shots_inverse, scatter.shots) / size
    shifts = np.eye(3)[np.arange(size) % 3] * (drift_slack[0] / 3, drift_slack[1] / 3, AGEING_SPREAD)
    return max(1 + excess_noise - learnt_noise, 0) * spread.shots + shifts @ shifts.T


def _common(
    reference: Reference, scan: PrintheadScan, curve: Curve | None, readable: Array, log_noise: float
) -> tuple[Array, Allowance, bool]:
    """The deviation (3 · modes, channels or 1) that healthy channels would share, and whether the scan shows it."""
    past, zero, now_c = scan.baseline.level, reference.zero, scan.ink_temperature_c
    allowance = Allowance.of(past, zero, now_c) if past else Allowance.of_new(zero, reference.trained_at_c, now_c)
    if reference.new_ink is not None:
        allowance = Allowance.of_new(zero + reference.new_ink, now_c, now_c)
    fallback = allowance.fallback - zero
    if curve is None or reference.drying:
        return fallback[:, None].astype(np.float32), allowance, False
    overstep = allowance.overstep(curve.level + zero, float(curve.shape[0].min()) * bool(past and now_c is not None))
    # Temperature moves all channels alike. A rise that leaves them scattered is drying.
    scattered = 1 - curve.near.sum() / readable.sum() > UNEVEN and curve.level[0] - fallback[0] > drift.SLACK[0] / 2
    if past and past.scans > 2 and scattered:
        return fallback[:, None].astype(np.float32), allowance, False
    weakened = past is not None and drift.has_weakened(past, curve.level + zero, log_noise)
    fallback[0::3] = (allowance.expected - zero)[0::3]  # with no temperature, the latest scans may have been drying
    # Just past the allowance, most of the level is still taken out, so that a near miss flags no whole printhead.
    trust = np.full(len(zero), np.clip(1 - overstep, 0, 1))
    if weakened or not past:
        trust[2::3] = not past
    common = (fallback + trust * (curve.level - fallback))[:, None] + curve.shape
    return common.astype(np.float32), allowance, overstep <= 0 and not weakened


def _predict(scatter: Scatter, past: _Past) -> Expected:
    """Each channel's expected offset from the curve, and the scatter of its next scan about that.

    With few scans behind it, a mean is drawn towards that of its row, as Bayes' rule has it.
    """
    axes, shots, build = scatter.parts
    doubt = shots * build / (shots + past.scans * build)
    own = past.row + scatter.from_parts @ (axes @ (past.mean - past.row) * (1 - doubt / build))
    return Expected(own, axes, shots + doubt, past.scans > 0, 1.0)


def _expect(
    detector: Detector, scatter: Scatter, past: _Past, own: Expected, offsets: Array, readable: Array
) -> tuple[Expected, Array]:
    """Each channel is held to its `own` past, unless that past is no healthy one; and which have just recovered."""
    _, shots, build = scatter.parts
    among_others = replace(own, origin=past.row, variance=shots + build)
    # A channel that was slightly faulty from the start shows in its mean, which is surer than any one scan.
    of_means = replace(among_others, variance=build + shots * np.maximum(1 / np.maximum(past.scans, 1), LEAST_DOUBT))
    stands_out = (detector.evidence(past.mean, of_means).score > 1) & own.own_baseline
    evidence = detector.evidence(offsets, own)
    wetter = (evidence.score > 0.8) & (evidence.drying < -0.6 * evidence.moved) & (evidence.growth > -3)
    changed, recovered = np.flatnonzero(readable & wetter), np.zeros(len(readable), bool)
    if len(changed):
        recovered[changed] = detector.evidence(offsets[:, changed], among_others.of(changed)).score < 1
    known = own.own_baseline & ~stands_out & ~recovered
    variance = np.where(recovered, among_others.variance, np.where(stands_out, of_means.variance, own.variance))
    foreseen = (past.creep - CREEP_LIMIT).clip(0, MOST_FORESEEN) * (known & (past.scans >= SETTLED_SCANS))
    return Expected(np.where(known, own.origin, past.row), own.axes, variance, known, 1.0, foreseen), recovered


def _adopt_mode(baseline: Baseline, rows: Array | slice, deviation: Array, readable: Array) -> None:
    """The baseline is of a model that followed one mode less. Its means of the main one stay, and count as one scan."""
    baseline.mean[3:], baseline.scans[:] = 0, np.minimum(baseline.scans, 1)
    seen = np.zeros(len(baseline.scans), bool)
    seen[rows] = readable
    baseline.scans[~seen] = 0
    if readable.any():
        baseline.mean[3:, rows] = deviation[3:] - np.median(deviation[3:, readable], axis=1, keepdims=True)


def _low_median(power: Array) -> float:
    finite = power[np.isfinite(power)]
    return float(np.partition(finite, len(finite) * 2 // 5)[len(finite) * 2 // 5]) * 1.03 if len(finite) else 1.0
