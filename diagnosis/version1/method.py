"""What a model in format version 1 does with checked signals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.explanation import Explanation, HealthySignal
from diagnosis.layout import Layout
from diagnosis.signals import blocks
from diagnosis.tracking.baseline import Baseline, PrintheadScan
from diagnosis.version1.comparison import Comparison, compare
from diagnosis.version1.diagnoser import Expected, OneRingDiagnoser
from diagnosis.version1.explanation import explain
from diagnosis.version1.likelihood import features
from diagnosis.version1.naming import Flagged
from diagnosis.version1.screening import Screened

CHUNK_VALUES = 2**23  # bounds the memory beyond input and output
GAIN_SAMPLE, FEWEST_FOR_GAIN = 512, 8

ByChannel = TypeVar("ByChannel", Screened, Expected)


@dataclass(frozen=True, eq=False)
class OneRingMethod:
    judge: OneRingDiagnoser
    trained_at_c: float | None

    @property
    def states(self) -> tuple[str, ...]:
        return self.judge.states

    @property
    def mean_signal(self) -> Array:
        return self.judge.healthy.mean_signal

    @property
    def healthy(self) -> HealthySignal:
        healthy = self.judge.healthy
        return HealthySignal(healthy.mean_signal, self.judge.residual.response, healthy.pole, healthy.size, 0)

    def diagnose(self, signals: Array, layout: Layout | None = None) -> Diagnoses:
        judge = self.judge
        diagnoses, expected = Diagnoses.blank(self.states, len(signals)), self._population(signals)
        for rows in blocks(len(signals), signals.shape[1], CHUNK_VALUES):
            judge.decide(signals[rows], judge.healthy.screen(signals[rows]), expected, diagnoses[rows])
        return diagnoses

    def track_each(self, scans: Sequence[PrintheadScan]) -> list[tuple[Diagnoses, Baseline]]:
        values, judge = [scan.signals for scan in scans], self.judge
        if judge.paper_detector:
            return [(self.diagnose(scan.signals), scan.baseline) for scan in scans]
        screened = [judge.healthy.screen(signals) for signals in values]
        comparisons = [self._compare(seen, scan) for seen, scan in zip(screened, scans, strict=True)]
        signals = values[0] if len(values) == 1 else np.concatenate(values)
        diagnoses = Diagnoses.blank(self.states, len(signals))
        judge.decide(signals, _joined(screened), _joined([one.expected for one in comparisons]), diagnoses)
        own = (diagnoses[start:end] for start, end in pairwise(accumulate(map(len, values), initial=0)))
        return [(found, one.learn(found.code == 0)) for found, one in zip(own, comparisons, strict=True)]

    def explain(self, scan: PrintheadScan, row: int, tracked: bool, sample_rate_hz: float) -> Explanation:
        signals, judge = scan.signals, self.judge
        if tracked and not judge.paper_detector:
            expected = self._compare(judge.healthy.screen(signals), scan).expected
        else:
            expected = self._population(signals)
        return explain(judge, signals[[row]], expected.of(np.array([row]), len(signals)), sample_rate_hz)

    def features(self, signals: Array) -> Array:
        suspects = self._suspects(signals)
        return features(self.judge.healthy, suspects.rings, suspects.origin)

    def isolate(self, signals: Array) -> Array:
        judge = self.judge
        likelihood = judge.isolation.probabilities(self._suspects(signals), judge.healthy, judge.residual)
        return np.array(judge.isolation.outcomes)[likelihood.argmax(axis=1)]

    def _compare(self, screened: Screened, scan: PrintheadScan) -> Comparison:
        return compare(self.judge, screened, scan.baseline, scan.channel, scan.ink_temperature_c, self.trained_at_c)

    def _suspects(self, signals: Array) -> Flagged:
        return self.judge.suspects(signals, self._population(signals).of(np.arange(len(signals)), len(signals)))

    def _population(self, signals: Array) -> Expected:
        """Healthy as in training, at the gain that this scan's healthy channels show."""
        judge, healthy = self.judge, self.judge.healthy
        sample = healthy.screen(signals[:: len(signals) // GAIN_SAMPLE + 1])
        passed = judge.detector.pole_score(sample.deviation[:2] / healthy.spread[:2, None]) <= 1
        gains = sample.deviation[2, passed & (judge.noise_ratio(sample) < 10)] - healthy.log_amplitude
        gain = float(np.median(gains)) if len(gains) >= FEWEST_FOR_GAIN else 0.0
        # Unless the gain has clearly changed, a channel's verdict owes nothing to its neighbours.
        changed = abs(gain) > 5 * healthy.spread[2] / np.sqrt(len(gains) + 1)
        return judge.population(healthy.log_amplitude + gain * changed)


def _joined(parts: list[ByChannel]) -> ByChannel:
    if len(parts) == 1:
        return parts[0]
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return type(parts[0])(*(np.concatenate(column, axis=-1) for column in columns))
