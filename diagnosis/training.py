"""Trains a model from signals, with many labels, a few or none."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.calibration.identification import identify
from diagnosis.errors import TrainingError
from diagnosis.isolation.hypotheses import weigh_hypotheses
from diagnosis.isolation.naming_fit import TrainingFaults, fit_isolation
from diagnosis.model import Model
from diagnosis.options import Options
from diagnosis.paper.residual import ResidualFilter
from diagnosis.physics.faults import FaultSizes, resolve_fault_sizes
from diagnosis.report import Report
from diagnosis.signals import as_signals, unit_scaled
from diagnosis.version1.detectors import DirectionalDetector, ResidualDetector
from diagnosis.version1.diagnoser import Diagnoser
from diagnosis.version1.resistance import ResistanceGauge
from diagnosis.version1.ring_features import measure_rings

MOST_HEALTHY, MOST_OF_A_FAULT = 10_000, 3_000  # more would add time and no accuracy
MOST_OWN_CLASSES = 200
NOT_FAULTS = ("", states.HEALTHY, states.NO_SIGNAL, states.UNKNOWN_FAULT)


def train(
    signals: ArrayLike,
    sample_rate_hz: float,
    labels: ArrayLike | None = None,
    *,
    detector: str = "auto",
    isolator: str = "auto",
    signal: str = "residual",
    mu: float = 1.0,
    false_alarm_rate: float = 1e-5,
    oscillations: float | None = None,
    nozzle_share: float | None = None,
    fault_sizes: FaultSizes | None = None,
    ink_temperature_c: float | None = None,
    seed: int = 0,
) -> Model:
    """A model of the printhead type that gave `signals` (channels, samples). `labels` has a state or "" a channel.

    detector: "auto", which keeps to `false_alarm_rate`; or the paper's "energy" or "peak", with threshold factor `mu`.
    isolator: "auto"; or the paper's "lr" or "knn", on the `signal` "residual" or "output".
    oscillations: the turns that the residual makes in the window; by default it rings at the resonance.
    nozzle_share: I_r / (I_r + I_n), if it is known.
    fault_sizes: changes to the assumed sizes, such as {"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}.
    ink_temperature_c: of these signals, so that `Model.track` can judge a new printhead at another temperature.
    """
    options = Options(
        detector=detector,
        isolator=isolator,
        signal=signal,
        mu=mu,
        false_alarm_rate=false_alarm_rate,
        oscillations=oscillations,
        nozzle_share=nozzle_share,
        fault_sizes=fault_sizes,
        ink_temperature_c=ink_temperature_c,
        seed=seed,
    )
    rate = np.asarray(sample_rate_hz).item() if np.size(sample_rate_hz) == 1 else None
    if isinstance(rate, bool) or not (isinstance(rate, Real) and 0 < float(rate) < np.inf):
        raise TrainingError(f"sample_rate_hz must be a positive number, not {sample_rate_hz!r}.")
    random, given = np.random.default_rng(options.seed), as_signals(signals)
    names = _as_labels(labels, len(given))
    rows = _affordable_rows(names, random)
    model = _fit(given[rows], float(rate), names[rows], options, random)
    warnings = tuple(_warnings(model, given[rows], names[rows]))
    return replace(model, report=replace(model.report, warnings=warnings))


def _as_labels(labels: ArrayLike | None, channels: int) -> Array:
    if labels is None:
        return np.full(channels, "")
    # Left to itself, NumPy would turn a list's NaN into the text "nan".
    given = np.asarray(labels, object if isinstance(labels, list | tuple) else None).ravel()
    if given.dtype.kind == "O":
        given = np.array([_as_text(label) for label in given])
    if len(given) != channels:
        raise TrainingError(f"There are {channels:,} signals but {len(given):,} labels.")
    if given.dtype.kind not in "UST" and channels:
        raise TrainingError('Labels must be text, such as "healthy" or "SDN", with "" for none.')
    spellings, index = np.unique(given, return_inverse=True)
    texts = [text.decode(errors="replace") if isinstance(text, bytes) else text for text in spellings.tolist()]
    names = np.array([states.normalise_label(text) for text in texts], str)
    if len(set(names.tolist()) - {"", *states.STATES}) > MOST_OWN_CLASSES:
        raise TrainingError(f"The labels name over {MOST_OWN_CLASSES} classes. Is this the right column?")
    return names[index]


def _as_text(label: object) -> str | None:
    """A missing label is "", and one that is no text is None."""
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    if isinstance(label, str):
        return label
    return "" if label is None or (isinstance(label, float) and np.isnan(label)) else None


def _affordable_rows(labels: Array, random: np.random.Generator) -> Array:
    keep = np.zeros(len(labels), bool)
    for name in np.unique(labels):
        most = MOST_HEALTHY if name in ("", states.HEALTHY) else MOST_OF_A_FAULT
        keep[random.permutation(np.flatnonzero(labels == name))[:most]] = True
    return np.flatnonzero(keep)


def _fit(signals: Array, rate: float, labels: Array, options: Options, random: np.random.Generator) -> Model:
    usable = unit_scaled(signals)[1] > 0
    said_healthy, said_faulty = usable & (labels == states.HEALTHY), usable & ~np.isin(labels, NOT_FAULTS)
    found = identify(signals, said_healthy | (usable & (labels == "")), said_healthy, random)
    healthy = found.healthy

    may_be_simulated = usable & ~found.rows & np.isin(labels, ("", *states.PAPER_FAULTS))
    odd = measure_rings(signals[may_be_simulated], healthy.pole)
    odd = odd[~odd.clipped & (odd.power < 0.5)]
    hypotheses = weigh_hypotheses(healthy, odd, resolve_fault_sizes(options.fault_sizes), options.nozzle_share)
    residual = ResidualFilter.design(healthy, hypotheses.split, options.oscillations)
    detector, paper_detector = DirectionalDetector.fit(healthy, options.false_alarm_rate), None
    if options.detector != "auto":
        paper_detector = ResidualDetector.fit(
            options.detector, options.mu, residual, signals[found.rows | said_healthy]
        )
    lesson = TrainingFaults(signals[said_faulty], labels[said_faulty], healthy, hypotheses, residual, options)
    fit, gauge = fit_isolation(lesson), ResistanceGauge.of(healthy, hypotheses.split)

    names, counts = np.unique(labels[usable & (labels != "")], return_counts=True)
    label_counts = dict(zip(names.tolist(), counts.tolist(), strict=True))
    report = Report(
        signals=len(signals),
        healthy_signals=healthy.signals,
        resonance_hz=healthy.pole.imag * rate / (2 * np.pi),
        damping_ratio=-healthy.pole.real / abs(healthy.pole),
        nozzle_share=hypotheses.split.nozzle_share,
        explained=found.explained,
        noise=healthy.noise / abs(healthy.size),
        smallest_drying=float(gauge(np.array([[detector.drying_limit * healthy.spread[0]], [0]]))[0]),
        isolator=fit.name,
        labels=label_counts,
        sources=fit.sources,
        held_out_recall={
            fault: float(fit.right[lesson.labels == fault].mean())
            for fault in fit.sources
            if label_counts.get(fault, 0) > 1
        },
        warnings=(),
    )
    return Model(rate, options, report, Diagnoser(healthy, residual, detector, paper_detector, fit.isolation, gauge))


def _warnings(model: Model, signals: Array, labels: Array) -> Iterator[str]:
    report, verdicts = model.report, model.diagnose(signals).state
    passed = verdicts == states.HEALTHY
    if report.explained < 0.98:
        yield (
            f"One ring-down explains only {report.explained:.0%} of the healthy signal, so simulated faults and "
            "resistance ratios may be off. Check that the window starts after the drive pulse, and label some faults."
        )
    if report.healthy_signals < 200:
        yield f"Only {report.healthy_signals} healthy signals were seen, so thresholds are wide. Aim for 200 or more."
    if (unlabelled := labels == "").sum() > (labels == states.HEALTHY).sum() and passed[unlabelled].mean() < 0.6:
        yield (
            f"Only {passed[unlabelled].mean():.0%} of the unlabelled signals ring alike. "
            "Check that they come from one printhead type, ink and pulse, and that most are healthy."
        )
    if silent := int(np.sum((verdicts == states.NO_SIGNAL) & (labels != states.NO_SIGNAL))):
        yield f"Flat, clipped, not finite or only noise: {silent:,} of the signals."
    for name, count in report.labels.items():
        wrong = int(np.sum((labels == name) & (passed != (name == states.HEALTHY))))
        if name == states.HEALTHY and wrong > max(count * 10 * model.options.false_alarm_rate, count / 200):
            yield f"{wrong:,} of {count:,} signals labelled healthy look faulty. Check those labels."
        elif name != states.HEALTHY and wrong > count / 3:
            yield f"{wrong:,} of {count:,} signals labelled {name} pass as healthy, so that fault will often be missed."
        if name not in states.STATES and count < 5:
            yield f"{name!r} is no built-in state and has only {count} of the labels. Is it misspelt?"
