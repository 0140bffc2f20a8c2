"""Trains a model from signals, with many labels, a few or none."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.assembly import fit_model
from diagnosis.errors import TrainingError
from diagnosis.layout import Layout, layout_of
from diagnosis.model import Model
from diagnosis.options import Options
from diagnosis.physics.faults import FaultSizes
from diagnosis.signals import as_signals

MOST_HEALTHY, MOST_OF_A_FAULT = 10_000, 3_000  # more would add time and no accuracy
MOST_OWN_CLASSES = 200
STRETCH = 500  # neighbouring channels that are kept or left out together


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
    channel: ArrayLike | None = None,
    printhead: ArrayLike | None = None,
) -> Model:
    """A model of the printhead type that gave `signals` (channels, samples). `labels` has a state or "" a channel.

    detector: "auto", which keeps to `false_alarm_rate`; or the paper's "energy" or "peak", with threshold factor `mu`.
    isolator: "auto"; or the paper's "lr" or "knn", on the `signal` "residual" or "output".
    oscillations: the turns that the residual makes in the window; by default it rings at the resonance.
    nozzle_share: I_r / (I_r + I_n), if it is known.
    fault_sizes: changes to the assumed sizes, such as {"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}.
    ink_temperature_c: of these signals, so that `Model.track` can judge a new printhead at another temperature.
    channel, printhead: one a signal. They say which are neighbours, and which share an ink and a scan. Without them,
        the rows are one printhead's channels in order.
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
    layout = layout_of(signals, channel, printhead)
    rows = _affordable_rows(names, layout, random)
    model = fit_model(given[rows], layout[rows], names[rows], float(rate), options)
    warnings = tuple(_warnings(model, given[rows], layout[rows], names[rows]))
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


def _affordable_rows(labels: Array, layout: Layout, random: np.random.Generator) -> Array:
    """In stretches, since crosstalk and banks show only among neighbours."""
    lots = np.empty(len(labels), int)
    lots[layout.order] = random.permutation(len(labels) // STRETCH + 1)[np.arange(len(labels)) // STRETCH]
    keep = np.zeros(len(labels), bool)
    for name in np.unique(labels):
        rows, most = np.flatnonzero(labels == name), MOST_HEALTHY if name in ("", states.HEALTHY) else MOST_OF_A_FAULT
        keep[rows[np.argsort(lots[rows], kind="stable")[:most]]] = True
    return np.flatnonzero(keep)


def _warnings(model: Model, signals: Array, layout: Layout, labels: Array) -> Iterator[str]:
    report, verdicts = model.report, model.method.diagnose(signals, layout).state
    passed = verdicts == states.HEALTHY
    if report.explained < 0.9:
        yield (
            f"Rings, a tail and a baseline explain only {report.explained:.0%} of the healthy signal, so simulated "
            "faults and resistance ratios may be off. Label some faults."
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
