"""Trains the chosen isolator from labels, and from simulation where they run out."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation.confidence import assign_folds, clearly_better, fit_sharpness
from diagnosis.isolation.hypotheses import Hypotheses
from diagnosis.isolation.likelihood_fit import fit_physics
from diagnosis.isolation.simulated_faults import simulate_faults
from diagnosis.options import Options
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.residual import ResidualFilter
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.physics.faults import resolve_fault_sizes
from diagnosis.states import AIR_BUBBLE, PAPER_FAULTS, SIMULATED_FAULTS
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.likelihood import features
from diagnosis.version1.naming import NEVER, Isolation, traces
from diagnosis.version1.ring_features import measure_rings

SIMULATED_FOR_PHYSICS, SIMULATED_FOR_PAPER = 1800, 225  # signals a fault
USUAL_SHARPNESS = {"physics": 1.0, "lr": 6.0, "knn": 6.0}
FEWEST_TO_COMPARE = 50


@dataclass(frozen=True)
class IsolationFit:
    isolation: Isolation
    name: str  # "physics", "lr" or "knn"
    sources: dict[str, str]  # what each fault was learnt from
    right: Array  # (labelled channels,): whether each was named rightly while it was held out


@dataclass(frozen=True)
class TrainingFaults:
    """What an isolator is trained from."""

    signals: Array  # (channels, samples): the labelled faults
    labels: Array
    healthy: Healthy
    hypotheses: Hypotheses
    residual: ResidualFilter
    options: Options

    def faults(self, built_in: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*built_in, *np.unique(self.labels).tolist()]))

    def simulate(self, faults: list[str], per_fault: int) -> tuple[Array, Array]:
        sizes, random = resolve_fault_sizes(self.options.fault_sizes), np.random.default_rng([self.options.seed, 1])
        return simulate_faults(self.healthy, self.hypotheses, sizes, faults, per_fault, random)

    def folds(self) -> Array:
        return assign_folds(np.unique(self.labels, return_inverse=True)[1], np.random.default_rng(self.options.seed))


def fit_isolation(lesson: TrainingFaults) -> IsolationFit:
    """`auto` is the physics isolator, unless the labels hold something that only whole signals show."""
    if lesson.options.isolator != "auto":
        return _fit_paper(lesson, lesson.options.isolator, PAPER_FAULTS, knows_its_limits=False)
    physics = _fit_physics(lesson)
    if len(lesson.labels) < FEWEST_TO_COMPARE or physics.right.mean() > 0.97:
        return physics
    neighbours = _fit_paper(lesson, "knn", SIMULATED_FAULTS, knows_its_limits=True)
    return neighbours if clearly_better(neighbours.right.astype(int) - physics.right) else physics


def _fit_physics(lesson: TrainingFaults) -> IsolationFit:
    healthy, faults = lesson.healthy, lesson.faults(SIMULATED_FAULTS)

    def points_of(signals: Array) -> Array:
        return features(healthy, measure_rings(signals, healthy.pole), np.array([[0], [0], [healthy.log_amplitude]]))

    # A bubble has three quantities and two modes, so its class is far wider than the others.
    simulated_signals, simulated_labels = lesson.simulate([*SIMULATED_FAULTS, AIR_BUBBLE], SIMULATED_FOR_PHYSICS)
    simulated, classes = points_of(simulated_signals), _indices(lesson.labels, faults)
    by_class = [simulated[simulated_labels == fault] for fault in faults]
    fit = fit_physics(healthy, by_class, points_of(lesson.signals), classes, lesson.folds())
    sharpness = fit_sharpness(fit.held_out, classes, USUAL_SHARPNESS["physics"])
    isolation = Isolation(fit.isolator, faults, sharpness, lesson.options.signal)
    sources = dict(zip(faults, fit.sources, strict=True))
    return IsolationFit(isolation, "physics", sources, fit.held_out.argmax(axis=1) == classes)


def _fit_paper(lesson: TrainingFaults, name: str, built_in: tuple[str, ...], knows_its_limits: bool) -> IsolationFit:
    faults, signals, labels = lesson.faults(built_in), lesson.signals, lesson.labels
    if missing := [fault for fault in faults if fault not in labels]:
        simulated_signals, simulated_labels = lesson.simulate(missing, SIMULATED_FOR_PAPER)
        signals, labels = np.vstack([signals, simulated_signals]), np.r_[labels, simulated_labels]
    examples, classes = traces(signals, lesson.residual, lesson.options.signal), _indices(labels, faults)
    kind = SimplexIsolator if name == "lr" else NeighbourIsolator
    folds = np.r_[lesson.folds(), np.arange(len(labels) - len(lesson.labels)) % 5]
    only_example = np.bincount(classes)[classes] == 1
    held_out = np.empty((len(classes), len(faults)))
    for fold in np.unique(folds):
        seen = (folds != fold) | only_example
        held_out[folds == fold] = kind.fit(examples[seen], classes[seen]).scores(examples[folds == fold])
    sharpness = fit_sharpness(held_out[~only_example], classes[~only_example], USUAL_SHARPNESS[name])
    # Twice as far from every example as nearly any example is from its own neighbour.
    unknown_score = float(np.quantile(held_out.max(axis=1), 0.01) - np.log(2)) if knows_its_limits else NEVER
    isolation = Isolation(kind.fit(examples, classes), faults, sharpness, lesson.options.signal, unknown_score)
    sources = {fault: "simulation" if fault in missing else "labels" for fault in faults}
    return IsolationFit(isolation, name, sources, (held_out.argmax(axis=1) == classes)[: len(lesson.labels)])


def _indices(labels: Array, faults: tuple[str, ...]) -> Array:
    return np.array([faults.index(label) for label in labels.tolist()], int)
