"""A trained model: what users diagnose with, save and load."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from diagnosis import model_file
from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.errors import DiagnosisError, ModelFileError
from diagnosis.explanation import Explanation, explain
from diagnosis.options import Options
from diagnosis.report import Report
from diagnosis.signals import as_signals, blocks
from diagnosis.tracking.baseline import Baseline
from diagnosis.version1.comparison import Comparison, compare
from diagnosis.version1.diagnoser import Diagnoser, Expected
from diagnosis.version1.likelihood import features
from diagnosis.version1.naming import Flagged
from diagnosis.version1.screening import Screened

CHUNK_VALUES = 2**23  # bounds the memory beyond input and output
GAIN_SAMPLE, FEWEST_FOR_GAIN = 512, 8

ByChannel = TypeVar("ByChannel", Screened, Expected)


class Tracked(NamedTuple):
    """The arguments of `Model.track` for one printhead."""

    signals: ArrayLike
    baseline: Baseline | None
    channel: ArrayLike | None
    ink_temperature_c: float | None


@dataclass(frozen=True, eq=False)
class Model:
    """Diagnoses signals of one printhead type, ink and pulse, at one sample rate and length."""

    sample_rate_hz: float
    options: Options
    report: Report
    judge: Diagnoser  # internal

    @property
    def samples(self) -> int:
        return self.judge.healthy.samples

    @property
    def states(self) -> tuple[str, ...]:
        """The built-in states, then the classes of the user's own."""
        return self.judge.states

    def diagnose(self, signals: ArrayLike) -> Diagnoses:
        """Compares each of `signals` (channels, samples) with the healthy channels that the model was trained on."""
        values, judge = as_signals(signals, self.samples), self.judge
        diagnoses, expected = Diagnoses.blank(self.states, len(values)), self._population(values)
        for rows in blocks(len(values), self.samples, CHUNK_VALUES):
            judge.decide(values[rows], judge.healthy.screen(values[rows]), expected, diagnoses[rows])
        return diagnoses

    def track(
        self,
        signals: ArrayLike,
        baseline: Baseline | None = None,
        *,
        channel: ArrayLike | None = None,
        ink_temperature_c: float | None = None,
    ) -> tuple[Diagnoses, Baseline]:
        """Compares each channel of one printhead with its own past, which finds milder faults than `diagnose` can.

        Pass each scan in order, with the baseline that the one before returned. The baseline passed in is left as it
        was: to diagnose a scan without learning from it, keep that one. `channel` numbers the rows of a scan that
        covers only some channels. The paper's detectors use no baseline.
        """
        return self.track_each([Tracked(signals, baseline, channel, ink_temperature_c)])[0]

    def track_each(self, printheads: Sequence[Tracked]) -> list[tuple[Diagnoses, Baseline]]:
        """Internal: `track` for several printheads of one scan, whose few suspects share one close look."""
        values, judge = [as_signals(head.signals, self.samples) for head in printheads], self.judge
        baselines = [head.baseline or Baseline.empty(self.sample_rate_hz, self.samples) for head in printheads]
        if judge.paper_detector:
            return list(zip(map(self.diagnose, values), baselines, strict=True))
        screened = [judge.healthy.screen(signals) for signals in values]
        comparisons = [
            self._compare(seen, baseline, head.channel, head.ink_temperature_c)
            for seen, baseline, head in zip(screened, baselines, printheads, strict=True)
        ]
        signals = values[0] if len(values) == 1 else np.concatenate(values)
        diagnoses = Diagnoses.blank(self.states, len(signals))
        judge.decide(signals, _joined(screened), _joined([one.expected for one in comparisons]), diagnoses)
        own = (diagnoses[start:end] for start, end in pairwise(accumulate(map(len, values), initial=0)))
        return [(found, one.learn(found.code == 0)) for found, one in zip(own, comparisons, strict=True)]

    def explain(
        self,
        signals: ArrayLike,
        row: int = 0,
        baseline: Baseline | None = None,
        *,
        channel: ArrayLike | None = None,
        ink_temperature_c: float | None = None,
    ) -> Explanation:
        """The evidence on one row of what `diagnose` or `track` was given: its signal beside a healthy one, its
        residual, and how likely each fault is. A few hundred neighbours show the printhead's drift well enough."""
        values, judge = as_signals(signals, self.samples), self.judge
        if baseline is None or judge.paper_detector:
            expected = self._population(values)
        else:
            expected = self._compare(judge.healthy.screen(values), baseline, channel, ink_temperature_c).expected
        return explain(judge, values[[row]], expected.of(np.array([row]), len(values)), self.sample_rate_hz)

    def features(self, signals: ArrayLike) -> Array:
        """(channels, 5), each relative to healthy: log damping, log frequency, how front-loaded and how smooth the
        leftover of one ring-down is, and log amplitude."""
        suspects = self._suspects(as_signals(signals, self.samples))
        return features(self.judge.healthy, suspects.rings, suspects.origin)

    def isolate(self, signals: ArrayLike) -> Array:
        """The likeliest fault of each signal by name, whether or not the detector would flag it."""
        judge, suspects = self.judge, self._suspects(as_signals(signals, self.samples))
        likelihood = judge.isolation.probabilities(suspects, judge.healthy, judge.residual)
        return np.array(judge.isolation.outcomes)[likelihood.argmax(axis=1)]

    def save(self, file: model_file.File) -> None:
        """Writes the model to a path, or to a file open for binary writing."""
        model_file.write(file, vars(self))

    def _compare(
        self, screened: Screened, baseline: Baseline, channel: ArrayLike | None, temperature_c: float | None
    ) -> Comparison:
        if baseline.samples != self.samples or not np.isclose(baseline.sample_rate_hz, self.sample_rate_hz):
            raise DiagnosisError("The baseline is of signals at another sample rate or length. Start a new one.")
        numbers = np.arange(len(screened.power)) if channel is None else np.asarray(channel).ravel()
        if len(numbers) != len(screened.power) or not _distinct_numbers(numbers):
            raise DiagnosisError("channel must have a whole number for each signal, and no number twice.")
        known = float(temperature_c) if temperature_c is not None and np.isfinite(temperature_c) else None
        return compare(self.judge, screened, baseline, numbers, known, self.options.ink_temperature_c)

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


def _distinct_numbers(numbers: Array) -> bool:
    if numbers.dtype.kind not in "iu" or np.any(numbers.astype(np.int32) != numbers):
        return not len(numbers)
    return bool(np.all(numbers[1:] > numbers[:-1])) or len(np.unique(numbers)) == len(numbers)


def load(file: model_file.File) -> Model:
    """Opens what `Model.save` wrote, from a path or a file open for binary reading. No code in it is run."""
    parts = model_file.read(file)
    try:
        model = Model(**parts)
        mean_signal = model.judge.healthy.mean_signal
        model.diagnose([mean_signal, mean_signal[::-1]])  # parts that do not fit together fail here, not in use
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelFileError(f"The model file is damaged: {error}") from error
    return model
