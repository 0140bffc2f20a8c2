"""Trains a model, and scores it on labels that it was not trained on.

The labels are split into folds. Each is diagnosed by a model trained on the others, so every label is tested once.
The model that is kept is trained on all of them.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from diagnosis.arrays import Array
from diagnosis.errors import TrainingError
from diagnosis.evaluation.folds import FOLDS, Folds, assign
from diagnosis.evaluation.methods import ISOLATIONS, Method, every_method
from diagnosis.evaluation.scores import FEWEST_EACH_WAY, Json, compare, distributions, enough, scores
from diagnosis.model import Model
from diagnosis.states import HEALTHY
from diagnosis.training import train

CURVE_SHARES = (0.0, 0.15, 0.5)  # of the labels; the last point, with all of them, is the evaluation itself
FEWEST_OF_A_CLASS = 10

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Examples:
    """One entry a signal."""

    signals: Array
    labels: Array  # "" for none
    printheads: Array  # "" if not known
    channels: Array  # one number for all signals of one channel
    simulated: Array
    sample_rate_hz: float
    numbers: Array | None = None  # each channel's own number, and
    scans: Array | None = None  # one number for all signals of one printhead in one scan

    def places(self, rows: Array) -> dict[str, Any]:
        """Keywords for `train` and `diagnose` that say which of these rows are neighbours."""
        if self.numbers is None or self.scans is None:
            return {"channel": np.flatnonzero(rows)}
        return {"channel": self.numbers[rows], "printhead": self.scans[rows]}


@dataclass(frozen=True)
class Rival:
    """What the live model says of each signal, and whether it was trained on it."""

    verdicts: Array
    seen: Array


@dataclass(frozen=True)
class Evaluated:
    model: Model
    held_out: Array  # each label's verdict from a model that had not seen it; "" for none
    report: Json


def train_and_evaluate(
    examples: Examples,
    options: Mapping[str, Any],
    *,
    compare_all: bool = False,
    rival: Rival | None = None,
    progress: Progress = lambda share, step: None,
) -> Evaluated:
    """`options` are keywords for `train`. `progress` is called before each training, and may raise to stop."""
    trial, labels = _Trial(examples, options, compare_all, progress), examples.labels
    method = Method(**{name: options[name] for name in Method._fields if name in options and not compare_all})
    model = trial.fit(method, np.full(len(labels), True), "Training on all labels")
    report: Json = dict.fromkeys(("held_out_by", "judged_on", "real", "simulated", "verdict"))
    report |= {"folds": FOLDS, "enough": False, "learning_curve": [], "candidates": []}
    untested = np.full(len(labels), "")
    if not (labelled := labels != "").any():
        return Evaluated(model, untested, report | {"notes": ["There are no labels, so it could not be scored."]})
    folds = assign(labels, examples.printheads, examples.channels, model.options.seed)
    try:
        tested = trial.hold_out(method, folds)
    except TrainingError as error:
        note = f"It could not be scored, since too little is left to train on once labels are held out. {error}"
        return Evaluated(model, untested, report | {"notes": [note]})

    groups = {"real": labelled & ~examples.simulated, "simulated": labelled & examples.simulated}
    groups = {name: rows for name, rows in groups.items() if rows.any()}
    judged_on = next((name for name, rows in groups.items() if enough(labels[rows])), next(iter(groups)))
    judged = groups[judged_on]
    if compare_all:
        best, report["candidates"] = _choose(labels[judged], {key: found[judged] for key, (found, _) in tested.items()})
        if best != method:
            method, model = best, trial.fit(best, np.full(len(labels), True), "Training the best method")
    found, score = tested[method]
    for name, rows in groups.items():
        report[name] = {
            "labels": int(rows.sum()),
            "enough": enough(labels[rows]),
            "new": scores(labels[rows], found[rows]),
            "live": scores(labels[rows], rival.verdicts[rows]) if rival else None,
            "seen_by_live": int(rival.seen[rows].sum()) if rival else 0,
            "verdict": compare(labels[rows], found[rows], rival.verdicts[rows]) if rival else None,
            "scores": distributions(labels[rows], score[rows]),
        }
    # However few the real labels, a loss on them is never outweighed by simulated ones.
    worse_on_real = "real" in groups and report["real"]["verdict"] == "worse"
    report |= {
        "held_out_by": "printhead" if folds.by_printhead else "channel",
        "judged_on": judged_on,
        "enough": report[judged_on]["enough"],
        "verdict": "worse" if worse_on_real else report[judged_on]["verdict"],
        "learning_curve": trial.learning_curve(method, folds, judged, found),
    }
    return Evaluated(model, found.astype(str), report | {"notes": list(_notes(report, labels[judged], folds))})


class _Trial:
    """The trainings of one evaluation."""

    def __init__(self, examples: Examples, options: Mapping[str, Any], compare_all: bool, progress: Progress) -> None:
        self.examples, self.options, self.compare_all, self.progress = examples, options, compare_all, progress
        self.trained = 0
        self.planned = 1 + compare_all + FOLDS * ((len(ISOLATIONS) if compare_all else 1) + len(CURVE_SHARES))

    def fit(self, method: Method, rows: Array, step: str, labels: Array | None = None) -> Model:
        self.progress(self.trained / self.planned, step)
        self.trained += 1
        examples, options = self.examples, {**self.options, **method._asdict()}
        labels = examples.labels if labels is None else labels
        return train(examples.signals[rows], examples.sample_rate_hz, labels[rows], **options, **examples.places(rows))

    def hold_out(self, method: Method, folds: Folds) -> dict[Method, tuple[Array, Array]]:
        """Each method's verdict and score for every label."""
        signals, tested = self.examples.signals, dict[Method, tuple[Array, Array]]()
        for fold, held in self._held(folds):

            def fit(method: Method, fold: int = fold) -> Model:
                return self.fit(method, folds.fold != fold, f"Testing on held-out labels, part {fold + 1} of {FOLDS}")

            for key, model in every_method(fit) if self.compare_all else [(method, fit(method))]:
                found, score = tested.setdefault(key, (np.full(len(signals), "", object), np.zeros(len(signals))))
                diagnoses = model.diagnose(signals[held], **self.examples.places(held))
                found[held], score[held] = diagnoses.state, diagnoses.score
        return tested

    def learning_curve(self, method: Method, folds: Folds, judged: Array, with_all: Array) -> list[Json]:
        """A healthy signal that loses its label stays, as an unlabelled one; a faulty one goes."""
        labels, signals, points = self.examples.labels, self.examples.signals, {}
        rank, random = np.ones(len(labels)), np.random.default_rng([self.options.get("seed", 0), 5])
        for name in np.unique(labels[labels != ""]):
            rows = random.permutation(np.flatnonzero(labels == name))
            rank[rows] = (np.arange(len(rows)) + 0.5) / len(rows)
        for share in (*CURVE_SHARES, 1.0):
            kept, found = rank < share, with_all.copy()
            stays = kept | np.isin(labels, ("", HEALTHY))
            try:
                for fold, held in self._held(folds) if share < 1 else ():
                    rows, step = stays & (folds.fold != fold), "Measuring what more labels would bring"
                    model = self.fit(method, rows, step, np.where(kept, labels, ""))
                    found[held] = model.diagnose(signals[held], **self.examples.places(held)).state
            except TrainingError:
                continue
            count = round(np.mean([np.sum(kept & (folds.fold != fold)) for fold, _ in self._held(folds)]))
            scored = scores(labels[judged], found[judged])
            points[count] = {"labels": count, "accuracy": scored["accuracy"], "mean_recall": scored["mean_recall"]}
        return list(points.values())

    def _held(self, folds: Folds) -> Iterator[tuple[int, Array]]:
        for fold in range(FOLDS):
            if (held := (folds.fold == fold) & (self.examples.labels != "")).any():
                yield fold, held


def _choose(truth: Array, found: Mapping[Method, Array]) -> tuple[Method, list[Json]]:
    """The default, unless there are labels enough to show that another is better by more than luck."""
    scored = {method: scores(truth, verdicts) for method, verdicts in found.items()}
    ranked = sorted(scored, key=lambda method: -(scored[method]["mean_recall"] or 0))
    better = (method for method in ranked if compare(truth, found[method], found[Method()]) == "better")
    best = next(better, Method()) if enough(truth) else Method()
    figures = ("accuracy", "mean_recall", "tdr", "far")
    return best, [
        {**method._asdict(), "chosen": method == best, **{name: scored[method][name] for name in figures}}
        for method in ranked
    ]


def _notes(report: Json, truth: Array, folds: Folds) -> Iterator[str]:
    if not report["enough"]:
        healthy = int(np.sum(truth == HEALTHY))
        yield (
            f"There are too few labels to judge it: {healthy:,} healthy and {len(truth) - healthy:,} faulty. "
            f"Label at least {FEWEST_EACH_WAY} of each."
        )
    elif few := [name for name in np.unique(truth).tolist() if np.sum(truth == name) < FEWEST_OF_A_CLASS]:
        yield f"These classes have under {FEWEST_OF_A_CLASS} labels, too few to judge their recall: {_listed(few)}."
    if report["judged_on"] == "simulated":
        yield "It is judged on simulated examples, which say little of real printheads."
    if not folds.by_printhead:
        yield "The labels come from too few printheads to hold out whole ones, so it may do worse on others."
    elif folds.confined:
        yield f"Labelled on one printhead only, and so tested on other channels of that one: {_listed(folds.confined)}."
    if report["candidates"]:
        yield "The default gives way only to a method that wins by more than luck. A winner's score is a little high."


def _listed(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(name.replace("_", " ") for name in names)
