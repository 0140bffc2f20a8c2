"""What a model does with checked signals. `version1` has the same for models in that format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from diagnosis import inks
from diagnosis.arrays import Array
from diagnosis.calibration.neighbours import Crosstalk
from diagnosis.detection.population import like_training
from diagnosis.detection.screening import Screened
from diagnosis.diagnoser import Diagnoser, Examination, ScreenedScan
from diagnosis.diagnoses import Diagnoses
from diagnosis.explaining import explain
from diagnosis.explanation import Explanation, HealthySignal
from diagnosis.layout import Layout
from diagnosis.tracking.baseline import Baseline, PrintheadLevel, PrintheadScan
from diagnosis.tracking.comparison import Comparison, Reference, compare
from diagnosis.tracking.ringing import PLAIN_CHANGE, Ringing
from diagnosis.tracking.survey import Survey, survey

OTHER_UNIT = 100.0  # signals that swing this many times more or less than in training are in another unit
OTHER_INK = 0.1  # the most that an ink moves the log of the undamped frequency; blocked and empty channels move it more
BLURRING = 0.28  # the share by which an ink may scatter more than foreseen, over its rise in log damping squared
YOUNG_SCANS = 2  # a baseline on no more knows too little of its own scatter
SURE_CROSSTALK, CROSSTALK_SCANS = 0.003, 8  # a standard error of its shares; how often it is measured again
ENOUGH = 96  # channels, to compare two scatters


class _Tracking(NamedTuple):
    scan: PrintheadScan  # with the baseline that it is held to
    diagnoser: Diagnoser  # for its ink
    case: ScreenedScan
    comparison: Comparison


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

    @cached_property
    def ringing(self) -> Ringing:
        return Ringing.at(self.diagnoser.waveform.zero, _scatter(self.diagnoser), self.trained_at_c)

    def survey(self, signals: Array, temperature_c: float | None) -> Survey | None:
        return survey(self._in_own_unit(signals)[0], self.diagnoser.waveform, self.diagnoser.spread, temperature_c)

    def diagnose(self, signals: Array, layout: Layout) -> Diagnoses:
        self.diagnoser.decide([case := self._like_training(signals, layout)])
        return case.found

    def track_each(self, scans: Sequence[PrintheadScan]) -> list[tuple[Diagnoses, Baseline]]:
        if self.diagnoser.paper.detector:
            return [(self.diagnose(scan.signals, _layout(scan)), scan.baseline) for scan in scans]
        tracked = [self._tracking(scan) for scan in scans]
        for diagnoser in dict.fromkeys(one.diagnoser for one in tracked):
            diagnoser.decide([one.case for one in tracked if one.diagnoser is diagnoser])
        return [(case.found, _learnt(scan, case, comparison)) for scan, _, case, comparison in tracked]

    def features(self, signals: Array) -> Array:
        return self._examined(signals).features[:, [0, 1, 3, 4, 2]]

    def isolate(self, signals: Array) -> Array:
        return np.array(self.diagnoser.naming.outcomes)[self._examined(signals).likelihood.argmax(axis=1)]

    def explain(self, scan: PrintheadScan, row: int, tracked: bool, sample_rate_hz: float) -> Explanation:
        if tracked and not self.diagnoser.paper.detector:
            _, diagnoser, case, _ = self._against_baseline(scan, known=True)
        else:
            diagnoser, case = self.diagnoser, self._like_training(scan.signals, _layout(scan))
        row, scale = range(len(scan.signals))[row], self._scale(scan.signals)
        found = explain(diagnoser, case, row, self.mean_signal, self.sample_spread, sample_rate_hz)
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

    def _tracking(self, scan: PrintheadScan) -> _Tracking:
        """Keeps an incident out of the baseline, and starts afresh when a cure shows that one got in."""
        usual, past = self._against_baseline(scan), scan.baseline.level
        norm = Ringing.usual(past) if past else self.ringing
        was_thick = past is not None and norm.rise_over(self.ringing) > PLAIN_CHANGE
        is_open = past is None and scan.ink != "usual"
        widest = _at_its_widest(past) if past else norm
        may_be_drying, narrowed = _may_be_drying(usual, norm), past is not None and _has_narrowed(usual, widest)
        if not (may_be_drying or narrowed or is_open or (was_thick and _may_be_cured(usual, norm))):
            return usual
        if not (found := self.survey(scan.signals, scan.ink_temperature_c)):
            return usual
        rings, is_ink = found.ringing, self._could_be_ink(found)
        if is_ink and ((was_thick and rings.is_cure_of(norm)) or (narrowed and rings.is_cleaner_than(widest))):
            afresh = scan._replace(baseline=Baseline.empty(scan.baseline.sample_rate_hz, scan.baseline.samples))
            return self._against_baseline(afresh, new_ink=found.deviation)
        if may_be_drying and not (is_open and scan.ink == "new") and (rise := rings.rise_over(norm)) > PLAIN_CHANGE:
            even = max(_scatter(inks.moved(self.diagnoser, found.deviation)), norm.scatter)
            if rings.is_uneven_beside(even * (1 + BLURRING * rise**2)):
                return self._against_baseline(scan, drying=True)
        if past is None and is_ink and (is_open or rings.is_freer_than(norm)):
            return self._against_baseline(scan, new_ink=found.deviation)
        return usual

    def _could_be_ink(self, found: Survey) -> bool:
        zero = self.diagnoser.waveform.zero[:2]
        return abs(np.log(np.hypot(*np.exp(zero + found.deviation[:2])) / np.hypot(*np.exp(zero)))) < OTHER_INK

    def _against_baseline(
        self, scan: PrintheadScan, *, known: bool = False, new_ink: Array | None = None, drying: bool = False
    ) -> _Tracking:
        diagnoser, (signals, scale) = self.diagnoser, self._in_own_unit(scan.signals)
        trained, past = diagnoser.waveform.zero, scan.baseline.level
        if new_ink is not None:
            diagnoser = inks.for_ink(diagnoser, new_ink)
            new_ink = new_ink + trained - diagnoser.waveform.zero
        elif past:
            usual = [*past.usual, *trained[len(past.usual) :]][: len(trained)]
            diagnoser = inks.for_ink(diagnoser, np.subtract(usual, trained))
        screened, zero = diagnoser.screen(signals), diagnoser.waveform.zero.copy()
        zero[2::3] += np.log(scale)
        reference = Reference(zero, self.trained_at_c, diagnoser.spread, diagnoser.detector, new_ink, drying)
        comparison = compare(reference, screened, scan, known=known)
        case = diagnoser.begin(signals, _layout(scan), screened, comparison.expected, _known_crosstalk(scan))
        return _Tracking(scan, diagnoser, case, comparison)

    def _examined(self, signals: Array) -> Examination:
        return self.diagnoser.examine(
            [(self._like_training(signals, Layout.of(len(signals))), np.arange(len(signals)))]
        )


def _layout(scan: PrintheadScan) -> Layout:
    return Layout(scan.channel, np.zeros(len(scan.channel), np.intp))


def _scatter(diagnoser: Diagnoser) -> float:
    return float(np.sqrt(diagnoser.spread.channels[0, 0]))


def _may_be_drying(tracking: _Tracking, norm: Ringing) -> bool:
    """This and the checks below go by the fast look, and so spare most scans a survey."""
    past, level = tracking.scan.baseline.level, tracking.comparison.level
    if past is None or past.scans <= YOUNG_SCANS:
        return level is None or Ringing.latest(level).rise_over(norm) > PLAIN_CHANGE
    return level is not None and Ringing.latest(level).rise_over(Ringing.latest(past)) > PLAIN_CHANGE


def _may_be_cured(tracking: _Tracking, norm: Ringing) -> bool:
    level = tracking.comparison.level
    return level is None or Ringing.latest(level).is_cure_of(norm)


def _at_its_widest(past: PrintheadLevel) -> Ringing:
    """A baseline learns its scatter from the less damped channels, so that of all in its first scan is kept too."""
    usual = Ringing.usual(past)
    return replace(usual, scatter=max(usual.scatter, past.learnt.get("first_scatter", 0.0)))


def _has_narrowed(tracking: _Tracking, widest: Ringing) -> bool:
    if not widest.is_uneven_beside(0) or (now := _scatter_now(tracking.case.screened, tracking.comparison)) is None:
        return False
    return widest.is_uneven_beside(now)


def _scatter_now(screened: Screened, comparison: Comparison) -> float | None:
    offsets = np.abs(screened.deviation[0] - comparison.common[0])[np.isfinite(screened.power)]
    middle = len(offsets) // 2
    return float(np.partition(offsets, middle)[middle] / 0.6745) if len(offsets) >= ENOUGH else None


def _learnt(scan: PrintheadScan, case: ScreenedScan, comparison: Comparison) -> Baseline:
    if (level := comparison.level) is None:
        return scan.baseline
    learnt, crosstalk = dict(level.learnt), case.around.crosstalk
    if scan.baseline.level is None and (scatter := _scatter_now(case.screened, comparison)):
        learnt["first_scatter"] = scatter
    learnt["crosstalk"] = crosstalk.shares.tolist() if crosstalk.doubts.max() < SURE_CROSSTALK else None
    return replace(comparison, level=replace(level, learnt=learnt)).learn(case.screened.deviation, case.found.code == 0)


def _known_crosstalk(scan: PrintheadScan) -> Crosstalk | None:
    """It belongs to the printhead's build, so it is measured only now and then, once a scan has shown it well."""
    past = scan.baseline.level
    shares = past.learnt.get("crosstalk") if past and past.scans % CROSSTALK_SCANS else None
    return Crosstalk(np.array(shares), np.zeros(len(shares))) if shares else None
