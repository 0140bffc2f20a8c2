"""A trained model: what users diagnose with, save and load."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from diagnosis import model_file
from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.errors import ModelFileError
from diagnosis.options import Options
from diagnosis.report import Report
from diagnosis.signals import as_signals, blocks
from diagnosis.verdicts import Expected, Judge

CHUNK_CHANNELS = 2**17  # bounds the memory beyond input and output
GAIN_SAMPLE, FEWEST_FOR_GAIN = 512, 8


@dataclass(frozen=True, eq=False)
class Model:
    """Diagnoses signals of one printhead type, ink and pulse, at one sample rate and length."""

    sample_rate_hz: float
    options: Options
    report: Report
    judge: Judge  # internal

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
        for rows in blocks(len(values), 1, CHUNK_CHANNELS):
            judge.decide(values[rows], judge.healthy.screen(values[rows]), expected, diagnoses[rows])
        return diagnoses

    def isolate(self, signals: ArrayLike) -> Array:
        """The likeliest fault of each signal by name, whether or not the detector would flag it."""
        values, judge = as_signals(signals, self.samples), self.judge
        suspects = judge.suspects(values, self._population(values).of(np.arange(len(values)), len(values)))
        likelihood = judge.isolation.probabilities(suspects, judge.healthy, judge.residual)
        return np.array(judge.isolation.outcomes)[likelihood.argmax(axis=1)]

    def save(self, file: model_file.File) -> None:
        """Writes the model to a path, or to a file open for binary writing."""
        model_file.write(file, vars(self))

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
