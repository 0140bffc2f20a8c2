"""Compares each channel with its own past, once what its printhead's channels have in common is taken out."""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS, Curve, common_curve
from diagnosis.calibration.healthy import Spread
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


def compare(reference: Reference, screened: Screened, scan: PrintheadScan) -> Comparison:
    """What each channel of one printhead's scan should look like, given all that the baseline knows."""
    spread, detector, past = reference.spread, reference.detector, scan.baseline.level
    baseline, rows = scan.baseline.covering(scan.channel, len(reference.zero))
    deviation, some = screened.deviation, sample_of(len(scan.channel))
    scatter = Scatter.of(past.learnt if past else {}, spread)
    usual_power = _low_median(screened.power[some])
    readable = screened.power < usual_power * detector.power_limit * UNREADABLE_NOISE
    row, blur = row_offsets(
        deviation[:, some][:, readable[some]], scan.channel[some][readable[some]], spread, scatter.channels
    )
    row = row[:, scan.channel % row.shape[1]].astype(np.float32)
    if not past:
        scatter = replace(scatter, channels=scatter.channels + blur)
    if np.isnan(baseline.mean[-1]).any():
        _adopt_mode(baseline, rows, deviation, readable)
    scans, mean = baseline.scans[rows].astype(np.float32), baseline.mean[:, rows]

    expected = _predict(scatter, mean, row, scans)
    curve = None
    if readable.sum() >= FEWEST_CHANNELS:
        sizes = np.sqrt(np.square(np.linalg.inv(expected.axes)) @ expected.variance[:, some].mean(axis=1))
        curve = common_curve(deviation - expected.origin, scan.channel, readable, sizes)
    log_noise = float(np.log(usual_power + 1e-9) / 2 + reference.zero[2])
    common, allowance, sound = _common(reference, scan, curve, readable, log_noise)
    noise, excess = noise_of_scan(usual_power if curve else 1.0, float(common[2].mean()), detector)

    offsets, level = deviation - common, None
    if curve and sound:
        sample, seen = np.arange(len(scans))[some][readable[some]], scans[some][readable[some]]
        steps = (offsets[:, sample] - mean[:, sample])[:, seen > 0] / np.sqrt(1 + 1 / seen[seen > 0])
        scatter = scatter.after(offsets[:, sample] - row[:, sample], steps, detector.drying)
        level = drift.learn_level(past, curve.level + reference.zero, scan.ink_temperature_c, log_noise)
        level = replace(level, learnt=level.learnt | scatter.as_json())
    # Noise that the baseline has not seen yet, ageing that it lags behind, and drift that too few channels cannot tell
    # from their faults.
    unseen = (
        max(1 + excess - np.trace(np.linalg.solve(spread.shots, scatter.shots)) / len(spread.shots), 0) * spread.shots
    )
    unseen = unseen + AGEING_SPREAD**2 * np.outer(*[np.resize([0, 0, 1], len(mean))] * 2)
    if not curve:
        drifts = (
            np.stack([np.resize([1, 0, 0], len(mean)), np.resize([0, 1, 0], len(mean))]) * allowance.slack[:, None] / 3
        )
        unseen = unseen + drifts.T @ drifts
    scatter = replace(scatter, shots=scatter.shots + unseen, channels=scatter.channels + unseen + blur * bool(past))
    own_past = _predict(scatter, mean, row, scans)
    expected, recovered = _expect(detector, scatter, own_past, offsets, mean, row, scans, readable)
    foreseen = (baseline.creep[rows] - CREEP_LIMIT).clip(0, MOST_FORESEEN) * (
        expected.own_baseline & (scans >= SETTLED_SCANS)
    )
    expected = replace(expected, origin=expected.origin + common, noise=noise, foreseen=foreseen)
    return Comparison(expected, own_past, baseline, rows, level, common, recovered, detector)


def _common(
    reference: Reference, scan: PrintheadScan, curve: Curve | None, readable: Array, log_noise: float
) -> tuple[Array, Allowance, bool]:
    """The deviation (3 · modes, channels or 1) that healthy channels would share, and whether the scan shows it."""
    past, zero, now_c = scan.baseline.level, reference.zero, scan.ink_temperature_c
    allowance = Allowance.of(past, zero, now_c) if past else Allowance.of_new(zero, reference.trained_at_c, now_c)
    fallback = allowance.fallback - zero
    if curve is None:
        return fallback[:, None].astype(np.float32), allowance, False
    overstep = allowance.overstep(curve.level + zero, float(curve.shape[0].min()) * bool(past))
    # Temperature moves all channels alike. A rise that leaves them scattered is drying.
    scattered = 1 - curve.near.sum() / readable.sum() > UNEVEN and curve.level[0] - fallback[0] > drift.SLACK[0] / 2
    if past and past.scans > 2 and scattered:
        return fallback[:, None].astype(np.float32), allowance, False
    weakened = past is not None and drift.has_weakened(past, curve.level + zero, log_noise)
    # Just past the allowance, most of the level is still taken out, so that a near miss flags no whole printhead.
    trust = np.full(len(zero), np.clip(1 - overstep, 0, 1))
    if weakened or not past:
        trust[2::3] = not past
    common = (fallback + trust * (curve.level - fallback))[:, None] + curve.shape
    return common.astype(np.float32), allowance, overstep <= 0 and not weakened


def _predict(scatter: Scatter, mean: Array, row: Array, scans: Array) -> Expected:
    """Each channel's expected offset from the curve, and the scatter of its next scan about that.

    With few scans behind it, a mean is drawn towards that of its row, as Bayes' rule has it.
    """
    axes, shots, build = scatter.parts
    doubt = shots * build / (shots + scans * build)
    own = row + np.linalg.inv(axes) @ (axes @ (mean - row) * (1 - doubt / build))
    return Expected(own, axes, shots + doubt, scans > 0, 1.0)


def _expect(
    detector: Detector,
    scatter: Scatter,
    expected: Expected,
    offsets: Array,
    mean: Array,
    row: Array,
    scans: Array,
    readable: Array,
) -> tuple[Expected, Array]:
    """Each channel is held to its own past, unless that past is no healthy one; and which have just recovered."""
    own = expected.origin
    _, shots, build = scatter.parts
    among_others = replace(expected, origin=row, variance=shots + build)
    # A channel that was slightly faulty from the start shows in its mean, which is surer than any one scan.
    of_means = replace(expected, origin=row, variance=build + shots * np.maximum(1 / np.maximum(scans, 1), LEAST_DOUBT))
    stands_out = (detector.score(detector.evidence(mean, of_means)) > 1) & (scans > 0)
    evidence = detector.evidence(offsets, expected)
    wetter = (detector.score(evidence) > 0.8) & (evidence.drying < -0.6 * evidence.moved) & (evidence.growth > -3)
    changed, recovered = np.flatnonzero(readable & wetter), np.zeros(len(scans), bool)
    if len(changed):
        recovered[changed] = detector.score(detector.evidence(offsets[:, changed], among_others.of(changed))) < 1
    known = expected.own_baseline & ~stands_out & ~recovered
    variance = np.where(recovered, among_others.variance, np.where(stands_out, of_means.variance, expected.variance))
    return Expected(np.where(known, own, row), expected.axes, variance, known, 1.0), recovered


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
