"""A trained model: what users diagnose with, save and load."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from diagnosis import model_file
from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.errors import DiagnosisError, ModelFileError
from diagnosis.explanation import Explanation
from diagnosis.layout import Layout, layout_of
from diagnosis.method import LearntMethod
from diagnosis.options import Options
from diagnosis.report import Report
from diagnosis.signals import as_signals
from diagnosis.tracking.baseline import Baseline, Ink, PrintheadScan, Tracked
from diagnosis.tracking.ringing import Ringing
from diagnosis.version1.method import OneRingMethod


@dataclass(frozen=True, eq=False)
class Model:
    """Diagnoses signals of one printhead type, ink and pulse, at one sample rate and length."""

    sample_rate_hz: float
    options: Options
    report: Report
    method: LearntMethod | OneRingMethod  # internal

    @property
    def samples(self) -> int:
        return len(self.method.mean_signal)

    @property
    def states(self) -> tuple[str, ...]:
        """The built-in states, then the classes of the user's own."""
        return self.method.states

    def diagnose(
        self, signals: ArrayLike, *, channel: ArrayLike | None = None, printhead: ArrayLike | None = None
    ) -> Diagnoses:
        """Compares each of `signals` (channels, samples) with the healthy channels that the model was trained on.

        `channel` and `printhead`, one a signal, say which are neighbours. Without them, neighbouring rows are.
        """
        values = as_signals(signals, self.samples)
        return self.method.diagnose(values, layout_of(signals, channel, printhead))

    def track(
        self,
        signals: ArrayLike,
        baseline: Baseline | None = None,
        *,
        channel: ArrayLike | None = None,
        ink_temperature_c: float | None = None,
        ink: Ink = "usual",
    ) -> tuple[Diagnoses, Baseline]:
        """Compares each channel of one printhead with its own past, which finds milder faults than `diagnose` can.

        Pass each scan in order, with the baseline that the one before returned. The baseline passed in is left as it
        was: to diagnose a scan without learning from it, keep that one. `channel` numbers the rows of a scan that
        covers only some channels. The paper's detectors use no baseline.

        After a change of ink, start with no baseline and `ink="any"`: the printhead is then taken at any level at
        which its channels ring evenly. `ink="new"` takes it however they ring.
        """
        return self.track_each([Tracked(signals, baseline, channel, ink_temperature_c, ink)])[0]

    def track_each(self, printheads: Sequence[Tracked]) -> list[tuple[Diagnoses, Baseline]]:
        """Internal: `track` for several printheads of one scan, whose few suspects share one close look."""
        return self.method.track_each([self._checked(*printhead) for printhead in printheads])

    @property
    def ringing(self) -> Ringing:
        """Internal: how the healthy channels of training rang."""
        if isinstance(self.method, LearntMethod):
            return self.method.ringing
        ratio = self.report.damping_ratio
        return Ringing(float(np.log(ratio / np.sqrt(1 - ratio**2))), 0.0, self.options.ink_temperature_c)

    @property
    def unevenness(self) -> float:
        """Internal: how far the log damping of those channels scattered, beyond what noise explains."""
        if not isinstance(self.method, LearntMethod):
            return 0.0
        spread = self.method.diagnoser.spread
        return float(np.sqrt(max(spread.channels[0, 0] - spread.shots[0, 0], 0)))

    def survey(self, signals: ArrayLike, ink_temperature_c: float | None = None) -> Ringing | None:
        """Internal: how the least damped large group of one printhead's channels rings, if that can be told."""
        if not isinstance(self.method, LearntMethod):
            return None
        found = self.method.survey(as_signals(signals, self.samples), ink_temperature_c)
        return found.ringing if found else None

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
        scan = self._checked(signals, baseline, channel, ink_temperature_c)
        return self.method.explain(scan, row, baseline is not None, self.sample_rate_hz)

    def features(self, signals: ArrayLike) -> Array:
        """(channels, 5), each relative to healthy: the main ring's log damping and log frequency, how front-loaded and
        how smooth the leftover of the rings is, and the main ring's log amplitude."""
        return self.method.features(as_signals(signals, self.samples))

    def isolate(self, signals: ArrayLike) -> Array:
        """The likeliest fault of each signal by name, whether or not the detector would flag it."""
        return self.method.isolate(as_signals(signals, self.samples))

    def save(self, file: model_file.File) -> None:
        """Writes the model to a path, or to a file open for binary writing."""
        model_file.write(file, vars(self))

    def _checked(
        self,
        signals: ArrayLike,
        baseline: Baseline | None,
        channel: ArrayLike | None,
        temperature_c: float | None,
        ink: Ink = "usual",
    ) -> PrintheadScan:
        if ink not in (inks := get_args(Ink)):
            raise DiagnosisError(f"ink must be one of {', '.join(inks)}, not {ink!r}.")
        values, baseline = (
            as_signals(signals, self.samples),
            baseline or Baseline.empty(self.sample_rate_hz, self.samples),
        )
        if baseline.samples != self.samples or not math.isclose(
            baseline.sample_rate_hz, self.sample_rate_hz, rel_tol=1e-5
        ):
            raise DiagnosisError("The baseline is of signals at another sample rate or length. Start a new one.")
        if not (layout := Layout.of(len(values), channel)).distinct:
            raise DiagnosisError("channel must have no number twice.")
        known = float(temperature_c) if temperature_c is not None and np.isfinite(temperature_c) else None
        return PrintheadScan(values, baseline, layout.channel, known, ink)


def load(file: model_file.File) -> Model:
    """Opens what `Model.save` wrote, from a path or a file open for binary reading. No code in it is run."""
    parts = model_file.read(file)
    try:
        model = Model(**parts)
        mean_signal = model.method.mean_signal
        with np.errstate(divide="raise"):  # parts that do not fit together fail here, not in use
            model.diagnose([mean_signal, mean_signal[::-1]])
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelFileError(f"The model file is damaged: {error}") from error
    return model
