"""What a model does with checked signals. `version1` has the same for models in that format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.detection.population import like_training
from diagnosis.diagnoser import Diagnoser, Examination, ScreenedScan
from diagnosis.diagnoses import Diagnoses
from diagnosis.explaining import explain
from diagnosis.explanation import Explanation, HealthySignal
from diagnosis.layout import Layout
from diagnosis.tracking.baseline import Baseline, PrintheadScan
from diagnosis.tracking.comparison import Comparison, Reference, compare

OTHER_UNIT = 100.0  # signals that swing this many times more or less than in training are in another unit


@dataclass(frozen=True, eq=False)
class LearntMethod:
    diagnoser: Diagnoser
    mean_signal: Array  # (samples,): of the healthy signals with the commoner polarity
    sample_spread: Array  # (samples,): their standard deviation
    trained_at_c: float | None

    @property
    def states(self) -> tuple[str, ...]:
        return self.diagnoser.states

    @cached_property
    def healthy(self) -> HealthySignal:
        waveform = self.diagnoser.waveform
        pole, used = complex(waveform.poles[0]), waveform.window.covers(len(self.mean_signal))
        size = waveform.unit * waveform.sizes[0] * np.exp(-pole * waveform.window.lead)
        rings = waveform.mean - waveform.background
        rest = waveform.beside_the_noise(waveform.cut(self.mean_signal[None])[0] - rings)
        fitted = waveform.unit * (rings + rest) + waveform.window.of(self.mean_signal[None])[0, -1]
        fitted = np.where(used, waveform.window.drawn(fitted, len(used)), np.nan)
        return HealthySignal(
            self.mean_signal, fitted, pole / waveform.window.stride, complex(size), waveform.window.start
        )

    def diagnose(self, signals: Array, layout: Layout) -> Diagnoses:
        self.diagnoser.decide([case := self._like_training(signals, layout)])
        return case.found

    def track_each(self, scans: Sequence[PrintheadScan]) -> list[tuple[Diagnoses, Baseline]]:
        if self.diagnoser.paper.detector:
            return [(self.diagnose(scan.signals, _layout(scan)), scan.baseline) for scan in scans]
        tracked = [self._against_baseline(scan) for scan in scans]
        self.diagnoser.decide([case for case, _ in tracked])
        return [
            (case.found, past.learn(case.screened.deviation, case.found.code == 0) if past.level else scan.baseline)
            for (case, past), scan in zip(tracked, scans, strict=True)
        ]

    def features(self, signals: Array) -> Array:
        return self._examined(signals).features[:, [0, 1, 3, 4, 2]]

    def isolate(self, signals: Array) -> Array:
        return np.array(self.diagnoser.naming.outcomes)[self._examined(signals).likelihood.argmax(axis=1)]

    def explain(self, scan: PrintheadScan, row: int, tracked: bool, sample_rate_hz: float) -> Explanation:
        tracked &= not self.diagnoser.paper.detector
        case = (
            self._against_baseline(scan, known=True)[0] if tracked else self._like_training(scan.signals, _layout(scan))
        )
        row, scale = range(len(scan.signals))[row], self._scale(scan.signals)
        found = explain(self.diagnoser, case, row, self.mean_signal, self.sample_spread, sample_rate_hz)
        return replace(
            found, signal=scan.signals[row].astype(float), healthy=found.healthy * scale, band=found.band * scale
        )

    def _scale(self, signals: Array) -> float:
        """The size of these signals' unit in that of training, if the two are plainly not the same; else 1."""
        window = self.diagnoser.waveform.window
        with np.errstate(all="ignore"):
            swings = np.ptp(window.of(signals[:: len(signals) // 15 + 1]).astype(float), axis=1)
        if not len(swings := swings[np.isfinite(swings) & (swings > 0)]):
            return 1.0
        ratio = float(np.sort(swings)[len(swings) // 2] / np.ptp(window.of(self.mean_signal[None])))
        return ratio if max(ratio, 1 / ratio) > OTHER_UNIT else 1.0

    def _in_own_unit(self, signals: Array) -> tuple[Array, float]:
        with np.errstate(all="ignore"):
            return signals if (scale := self._scale(signals)) == 1 else signals / np.float64(scale), scale

    def _like_training(self, signals: Array, layout: Layout) -> ScreenedScan:
        diagnoser, signals = self.diagnoser, self._in_own_unit(signals)[0]
        screened = diagnoser.screen(signals)
        for _ in range(2):
            expected = like_training(screened, layout, diagnoser.spread, diagnoser.detector)
            case = diagnoser.begin(signals, layout, screened, expected)
            # Where many channels hear a faulty one, the scan's gain shows only once that has been taken out.
            if len(case.around.disturbed) <= len(signals) / 8:
                break
        return case

    def _against_baseline(self, scan: PrintheadScan, *, known: bool = False) -> tuple[ScreenedScan, Comparison]:
        diagnoser, (signals, scale) = self.diagnoser, self._in_own_unit(scan.signals)
        screened, zero = diagnoser.screen(signals), diagnoser.waveform.zero.copy()
        zero[2::3] += np.log(scale)
        reference = Reference(zero, self.trained_at_c, diagnoser.spread, diagnoser.detector)
        comparison = compare(reference, screened, scan, known=known)
        return diagnoser.begin(signals, _layout(scan), screened, comparison.expected), comparison

    def _examined(self, signals: Array) -> Examination:
        return self.diagnoser.examine(
            [(self._like_training(signals, Layout.of(len(signals))), np.arange(len(signals)))]
        )


def _layout(scan: PrintheadScan) -> Layout:
    return Layout(scan.channel, np.zeros(len(scan.channel), np.intp))
