"""Trains the chosen isolator from labels, and from simulation where they run out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Spread, Waveform
from diagnosis.isolation.close_look import CloseLook, feature_covariance
from diagnosis.isolation.confidence import NEVER, assign_folds, clearly_better, fit_sharpness
from diagnosis.isolation.likelihood_fit import fit_likelihood
from diagnosis.isolation.naming import Naming
from diagnosis.isolation.simulated_faults import SimulatedFaults, model_error, shows_a_bubble
from diagnosis.options import Options
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.residual import ResidualFilter
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.states import AIR_BUBBLE, FAULTS, PAPER_FAULTS

SIMULATED_FOR_PHYSICS, SIMULATED_FOR_PAPER = 1200, 225  # signals a fault
USUAL_SHARPNESS = {"physics": 1.0, "lr": 6.0, "knn": 6.0}
INK_SPREAD = 0.13  # of log viscosity, between printheads and hours
FEWEST_TO_COMPARE = 50


@dataclass(frozen=True)
class NamingFit:
    naming: Naming
    name: str  # "physics", "lr" or "knn"
    sources: dict[str, str]  # what each fault was learnt from
    right: Array  # (labelled channels,): whether each was named rightly while it was held out


@dataclass(frozen=True)
class TrainingFaults:
    """What an isolator is trained from."""

    labels: Array  # (channels,): of the labelled faults
    features: Array  # (channels, features)
    signals: Array  # (channels, points), as the paper's filter takes them
    simulate: Callable[[list[str], int, float], SimulatedFaults]  # so many of each fault, in inks that differ so much
    waveform: Waveform
    spread: Spread
    residual: ResidualFilter
    options: Options

    def faults(self, built_in: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*built_in, *np.unique(self.labels).tolist()]))

    def folds(self) -> Array:
        return assign_folds(np.unique(self.labels, return_inverse=True)[1], np.random.default_rng(self.options.seed))


def fit_naming(given: TrainingFaults) -> NamingFit:
    """`auto` is the physics isolator, unless the labels hold something that only whole signals show."""
    if given.options.isolator != "auto":
        return _fit_paper(given, given.options.isolator, PAPER_FAULTS, knows_its_limits=False)
    physics = _fit_physics(given)
    if len(given.labels) < FEWEST_TO_COMPARE or physics.right.mean() > 0.97:
        return physics
    neighbours = _fit_paper(given, "knn", FAULTS, knows_its_limits=True)
    return neighbours if clearly_better(neighbours.right.astype(int) - physics.right) else physics


def _fit_physics(given: TrainingFaults) -> NamingFit:
    waveform, spread, faults = given.waveform, given.spread, given.faults(FAULTS)
    # A bubble has three quantities and a mode of its own, so its class is far wider than the others.
    signals, labels, origin = given.simulate([*FAULTS, AIR_BUBBLE, AIR_BUBBLE], SIMULATED_FOR_PHYSICS, INK_SPREAD)
    simulated = CloseLook.at(signals, waveform, spread).features(waveform, origin)
    kept = (labels != AIR_BUBBLE) | shows_a_bubble(simulated, spread.shape_spread)
    simulated, labels = simulated[kept], labels[kept]
    simulated += model_error(simulated, np.random.default_rng([given.options.seed, 3]))
    total, axes = eigh(spread.channels + spread.gradients + spread.printheads, spread.shots)
    back = np.linalg.inv(axes)
    build = feature_covariance(back.T * np.maximum(total - 1, 1 / 16) @ back, waveform)
    noise, classes = feature_covariance(spread.shots, waveform, spread.shape_spread), _indices(given.labels, faults)
    by_class = [simulated[labels == fault] for fault in faults]
    fit = fit_likelihood(by_class, given.features, classes, given.folds(), noise, build)
    # Densities that are right need no sharpening, and a few hundred labels can ask for it by luck.
    sharpness = min(fit_sharpness(fit.held_out, classes, USUAL_SHARPNESS["physics"]), 1.0)
    naming, sources = (
        Naming(fit.isolator, faults, sharpness, given.options.signal),
        zip(faults, fit.sources, strict=True),
    )
    return NamingFit(naming, "physics", dict(sources), fit.held_out.argmax(axis=1) == classes)


def _fit_paper(given: TrainingFaults, name: str, built_in: tuple[str, ...], knows_its_limits: bool) -> NamingFit:
    faults, signals, labels = given.faults(built_in), given.signals, given.labels
    if missing := [fault for fault in faults if fault not in labels]:
        simulated, simulated_labels, _ = given.simulate(missing, SIMULATED_FOR_PAPER, 0)
        simulated = given.residual.response + given.waveform.unit * (simulated - given.waveform.mean)
        signals, labels = np.vstack([signals, simulated]), np.r_[labels, simulated_labels]
    examples, classes = given.residual.traces(signals, given.options.signal), _indices(labels, faults)
    kind = SimplexIsolator if name == "lr" else NeighbourIsolator
    folds = np.r_[given.folds(), np.arange(len(labels) - len(given.labels)) % 5]
    only_example = np.bincount(classes)[classes] == 1
    held_out = np.empty((len(classes), len(faults)))
    for fold in np.unique(folds):
        seen = (folds != fold) | only_example
        held_out[folds == fold] = kind.fit(examples[seen], classes[seen]).scores(examples[folds == fold])
    sharpness = fit_sharpness(held_out[~only_example], classes[~only_example], USUAL_SHARPNESS[name])
    # Twice as far from every example as nearly any example is from its own neighbour.
    unknown_score = float(np.quantile(held_out.max(axis=1), 0.01) - np.log(2)) if knows_its_limits else NEVER
    naming = Naming(kind.fit(examples, classes), faults, sharpness, given.options.signal, unknown_score)
    sources = {fault: "simulation" if fault in missing else "labels" for fault in faults}
    return NamingFit(naming, name, sources, (held_out.argmax(axis=1) == classes)[: len(given.labels)])


def _indices(labels: Array, faults: tuple[str, ...]) -> Array:
    return np.array([faults.index(label) for label in labels.tolist()], int)
