"""From signals to verdicts: most channels pass on the fast look alone, and the rest get a close one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Spread, Waveform
from diagnosis.calibration.neighbours import MOST_ASKED, Crosstalk, Neighbourhood
from diagnosis.detection.detector import Detector, Evidence, Expected
from diagnosis.detection.screening import Screen, Screened
from diagnosis.diagnoses import Diagnoses, sureness
from diagnosis.isolation.close_look import CloseLook
from diagnosis.isolation.naming import Naming
from diagnosis.isolation.resistance import OrificeGauge
from diagnosis.isolation.symptoms import Symptoms
from diagnosis.layout import Layout
from diagnosis.paper.method import PaperMethod, as_published
from diagnosis.signals import blocks

HIGHEST_SCORE = 1000.0
DOUBTFUL = 0.8  # the fast look is the less exact, so from this score on the close one decides
NEARLY_HEALTHY = 3.0  # below this score, the fast look's poles are good enough to start a fit from
BATCH_VALUES = 2**19  # of the channels that share one close look
HAS_RESISTANCE = (states.PARTIALLY_BLOCKED, *states.DRIED)
NO_SIGNAL, UNKNOWN_FAULT = states.STATES.index(states.NO_SIGNAL), states.STATES.index(states.UNKNOWN_FAULT)


@dataclass(frozen=True)
class ScreenedScan:
    """Channels that are judged together. Judging fills in `found`, and corrects `screened`."""

    signals: Array
    screened: Screened
    expected: Expected
    around: Neighbourhood
    found: Diagnoses


@dataclass(frozen=True)
class Examination:
    """What the close look makes of some channels."""

    look: CloseLook
    features: Array  # (channels, features)
    score: Array
    likelihood: Array  # (channels, outcomes), of those that were named
    silent: Array  # the sensor gave nothing to read
    alien: Array  # it gave something that is no ring at all


@dataclass(frozen=True, eq=False)
class Diagnoser:
    """The trained parts of a model, and the order in which they are asked."""

    waveform: Waveform
    spread: Spread
    crosstalk: Crosstalk
    detector: Detector
    naming: Naming
    gauge: OrificeGauge
    paper: PaperMethod

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*states.STATES, *self.naming.faults]))

    @cached_property
    def screen(self) -> Screen:
        spread = self.spread
        variance = (spread.channels + spread.gradients + spread.printheads).diagonal() + np.square(spread.rows).mean(0)
        return Screen(self.waveform, np.sqrt(variance[1::3]))

    def begin(
        self, signals: Array, layout: Layout, screened: Screened, expected: Expected, crosstalk: Crosstalk | None = None
    ) -> ScreenedScan:
        """Scores every channel by the fast look, and again those that hear a faulty neighbour. Unless the printhead's
        `crosstalk` is known, the scan must show it."""
        found, expected = Diagnoses.blank(self.states, len(signals)), self._only_noise(signals, screened, expected)
        found.score[:] = self._fast_score(screened, expected)
        signs, asked = screened.sign * (screened.power < 10 * expected.noise), 0 if crosstalk else MOST_ASKED
        around = Neighbourhood(self.waveform, crosstalk or self.crosstalk, signals, layout, found.score, signs, asked)
        for run in blocks(len(around.disturbed), self.waveform.window.points, BATCH_VALUES):
            rows = around.disturbed[run]
            again = self.screen.of_cut(around.cut(rows))
            found.score[rows] = self._fast_score(again, expected.of(rows))
            screened.deviation[:, rows], screened.power[rows] = again.deviation, again.power
        return ScreenedScan(signals, screened, expected, around, found)

    def decide(self, cases: Sequence[ScreenedScan]) -> None:
        """Several printheads' few doubtful channels share one close look, whose cost is mostly by the call."""
        for batch in self._batches([(case, self._doubtful(case)) for case in cases]):
            self._conclude(batch)
        for case in cases:
            np.multiply(case.found.confidence, sureness(case.found.score), out=case.found.confidence)

    def published(self, case: ScreenedScan, rows: Array | slice) -> Array:
        return as_published(case.signals[rows], case.around.polarity[rows], self.waveform.window, self.paper.mirror)

    def features(self, look: CloseLook, origin: Array) -> Array:
        return look.features(self.waveform, origin)

    def examine(self, batch: Sequence[tuple[ScreenedScan, Array]], named_above: float = -1) -> Examination:
        """Of these rows of each case, in that order. Only those whose score is above `named_above` are named."""
        waveform, detector = self.waveform, self.detector
        records = _joined([case.signals[rows] for case, rows in batch])
        raw, ends = waveform.cut(records), np.cumsum([len(rows) for _, rows in batch])[:-1]
        cut = _joined(
            [case.around.cut(rows, own) for (case, rows), own in zip(batch, np.split(raw, ends), strict=True)]
        )
        look = CloseLook.at(cut, waveform, self.spread, self._rough_poles(batch))
        expected = [case.expected.of(rows) for case, rows in batch]
        origin = np.hstack([one.origin for one in expected])
        noise_ratio = look.power / np.concatenate([np.full(len(rows), case.expected.noise) for case, rows in batch])
        deviations = np.split(look.deviation, ends, axis=1)
        evidence = Evidence.joined([detector.evidence(*one) for one in zip(deviations, expected, strict=True)])
        shape_score = np.linalg.norm(look.shape / self.spread.shape_spread[:, None], axis=0) / detector.shape_limit
        score = np.maximum(detector.score(evidence, noise_ratio), detector.leftover_score(noise_ratio, shape_score))
        features, own_baseline = self.features(look, origin), np.concatenate([one.own_baseline for one in expected])
        # Lenient, since a fault that is flagged at all has moved the pole by nearly enough.
        in_place = np.maximum(evidence.drying / detector.drying_limit, evidence.moved / detector.pole_limit) < 0.6
        symptoms = Symptoms(look, waveform, features, in_place, noise_ratio, detector.power_limit, shape_score > 1)
        score[symptoms.ringless] = np.maximum(score[symptoms.ringless], 2)
        points = features
        if self.naming.takes_traces:
            signals = np.concatenate([self.published(case, rows) for case, rows in batch])
            points = self.paper.residual.traces(signals, self.naming.signal)
        named = np.flatnonzero(~(score <= named_above))
        ruled_out = {faults: rows[named] for faults, rows in symptoms.ruled_out().items()}
        likelihood = np.zeros((len(score), len(self.naming.outcomes)))
        likelihood[named] = self.naming.probabilities(points[named], own_baseline[named], ruled_out)
        silent, alien = symptoms.unreadable(records, raw)
        return Examination(look, features, score, likelihood, silent, alien)

    def _rough_poles(self, batch: Sequence[tuple[ScreenedScan, Array]]) -> Array:
        """(channels, modes): those of the fast look for nearly healthy channels, and NaN for the others."""
        poles = self.waveform.rings_at(np.hstack([case.screened.deviation[:, rows] for case, rows in batch]))[0]
        near = np.concatenate([case.found.score[rows] < NEARLY_HEALTHY for case, rows in batch])
        return np.where(near[:, None], poles, np.nan)

    def _only_noise(self, signals: Array, screened: Screened, expected: Expected) -> Expected:
        """A scan is forgiven more leftover than training had, but not a leftover that all its channels share."""
        quiet = math.exp(2 * min(max(float(expected.origin[2].mean()) if len(signals) else 0, -20), 20))
        if expected.noise <= 1.5 * quiet:
            return expected
        if len(rows := np.flatnonzero(screened.sign * (screened.power < 2 * expected.noise))) < 8:
            return expected
        rows = rows[:: len(rows) // 64 + 1]
        leftover = screened.sign[rows, None] * self.waveform.cut(signals[rows]) @ self.waveform.beyond_rings
        varying = float(leftover.var(axis=0, ddof=1).sum() / np.square(leftover).mean(axis=0).sum())
        return replace(expected, noise=max(expected.noise * min(varying, 1), quiet))

    def _fast_score(self, screened: Screened, expected: Expected) -> Array:
        score = screened.power / np.float32(expected.noise * self.detector.power_limit)
        np.maximum(score, self.detector.evidence(screened.deviation, expected).score, out=score)
        return np.fmin(score, HIGHEST_SCORE, out=score)

    def _doubtful(self, case: ScreenedScan) -> Array:
        found, screened = case.found, case.screened
        found.confidence[:] = 1
        found.resistance_ratio[:] = self.gauge.near_healthy(
            (screened.deviation[0] - case.expected.origin[0]).clip(-2, 2)
        )
        # Clipping that ties two samples also adds to the leftover; a tie by chance does not.
        doubtful = (found.score > DOUBTFUL) | (screened.tied & (screened.power > 1.1 * case.expected.noise))
        if self.paper.detector:
            for rows in blocks(len(found), case.signals.shape[1], BATCH_VALUES):
                score = self.paper.detector.score(self.paper.residual, self.published(case, rows))
                found.score[rows] = np.fmin(score, HIGHEST_SCORE)
            doubtful |= found.score > 1
        return np.flatnonzero(doubtful)

    def _batches(self, doubtful: list[tuple[ScreenedScan, Array]]) -> Iterator[list[tuple[ScreenedScan, Array]]]:
        batch: list[tuple[ScreenedScan, Array]] = []
        for case, rows in doubtful:
            for run in blocks(len(rows), case.signals.shape[1], BATCH_VALUES):
                batch.append((case, rows[run]))
                if sum(len(some) for _, some in batch) * case.signals.shape[1] > BATCH_VALUES / 2:
                    yield batch
                    batch = []
        if batch:
            yield batch

    def _conclude(self, batch: list[tuple[ScreenedScan, Array]]) -> None:
        examined, start = self.examine(batch, -1 if self.paper.detector else 1), 0
        outcomes = np.array([self.states.index(outcome) for outcome in self.naming.outcomes])
        likeliest = examined.likelihood.argmax(axis=1)
        code, confidence = outcomes[likeliest], examined.likelihood[np.arange(len(likeliest)), likeliest]
        unreadable, score = examined.silent | examined.alien, np.fmin(examined.score, HIGHEST_SCORE)
        if self.paper.detector:
            score = np.concatenate([case.found.score[rows] for case, rows in batch])
        code[examined.alien], code[examined.silent] = UNKNOWN_FAULT, NO_SIGNAL
        confidence[unreadable], score[unreadable] = 1, np.maximum(score[unreadable], 2)
        passed = score <= 1
        code[passed], confidence[passed] = 0, 1
        ratio = self.gauge(examined.features.T[:2])
        ratio[~passed & ~np.array([state in HAS_RESISTANCE for state in self.states])[code]] = np.nan
        for case, rows in batch:
            own, found = slice(start, start := start + len(rows)), case.found
            found.code[rows], found.score[rows] = code[own], score[own]
            found.confidence[rows], found.resistance_ratio[rows] = confidence[own], ratio[own]
            case.screened.deviation[:, rows] = examined.look.deviation[:, own]


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
