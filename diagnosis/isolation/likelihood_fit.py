"""Fits the default isolator. For each class, held-out labels decide how far to trust the simulation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation.confidence import FOLDS, clearly_better, fit_leanings
from diagnosis.isolation.likelihood import LikelihoodIsolator
from diagnosis.isolation.mixture import Mixture

COMPONENTS = 8  # at most, for a class learnt from labels alone
SIMULATED_PER_COMPONENT = 150
TRUST = {"simulation": 3000.0, "simulation and labels": 150.0, "mostly labels": 15.0}  # in examples' worth
LABELS_ALONE = "labels"
FEW_LABELS = 50


@dataclass(frozen=True)
class LikelihoodFit:
    isolator: LikelihoodIsolator
    held_out: Array  # (labelled channels, classes + 1): scores from isolators that had not seen the channel
    sources: list[str]  # what each class was learnt from


def fit_likelihood(
    simulated: list[Array], points: Array, classes: Array, folds: Array, noise: Array, build: Array
) -> LikelihoodFit:
    """`simulated` holds each class's simulated features, if any; `points` (channels, features) are the labelled ones.
    `noise` and `build` are the two covariances that a healthy channel's features scatter by."""
    sources, finals, by_fold = [], [], []
    for index, simulated_points in enumerate(simulated):
        own, own_folds = points[classes == index], folds[classes == index]
        recipes: dict[str, Callable[[Array], Mixture]] = {}
        if len(simulated_points):
            prior = _from_simulation(simulated_points, noise, build)
            recipes = {name: partial(prior.adapted, trust=trust, floor=noise / 50) for name, trust in TRUST.items()}
        if len(own) > 2 or not recipes:
            recipes[LABELS_ALONE] = partial(_from_labels, scatter=noise + build)
        source, mixtures = _choose(recipes, own, own_folds)
        mixtures.append(recipes[source](own))
        if len(simulated_points) and TRUST.get(source, 0) < FEW_LABELS and len(own) < FEW_LABELS:
            # A few labels show where a fault usually lies, and not how far it can stray.
            mixtures = [Mixture.joined([mixture, prior], np.array([0.9, 0.1])) for mixture in mixtures]
        sources.append(source)
        finals.append(mixtures[-1])
        by_fold.append(mixtures)

    # A class that a long list of labels never mentions is rare here, and must not steal from those it does.
    commonness = np.minimum(np.bincount(classes, minlength=len(simulated)), 100) + 10.0

    def assemble(parts: list[Mixture], leanings: Array | float = 0.0) -> LikelihoodIsolator:
        owners = np.repeat(np.arange(len(parts)), [len(part.weights) for part in parts])
        return LikelihoodIsolator(
            Mixture.joined(parts, commonness / commonness.sum() * np.exp(leanings)), owners, build
        )

    held_out = np.empty((len(points), len(simulated) + 1))
    for fold in np.unique(folds):
        held_out[folds == fold] = assemble([mixtures[fold] for mixtures in by_fold]).scores(points[folds == fold])
    leanings = fit_leanings(held_out, classes)
    return LikelihoodFit(assemble(finals, leanings[:-1]), held_out + leanings, sources)


def _choose(recipes: dict[str, Callable[[Array], Mixture]], points: Array, folds: Array) -> tuple[str, list[Mixture]]:
    """The first recipe that no later one clearly beats on held-out points, with its mixture for each fold."""
    best: tuple[str, list[Mixture], Array] | None = None
    for name, recipe in recipes.items():
        mixtures = [recipe(points[folds != fold] if len(points) > 1 else points) for fold in range(FOLDS)]
        fit = np.empty(len(points))
        for fold in np.unique(folds):
            # The floor keeps a wrong label from deciding.
            fit[folds == fold] = np.maximum(mixtures[fold].log_density(points[folds == fold]), -15)
        if best is None or clearly_better(fit - best[2]):
            best = name, mixtures, fit
    assert best is not None
    return best[:2]


def _from_simulation(points: Array, noise: Array, build: Array) -> Mixture:
    start = Mixture.of_groups(points, _groups(points, len(points) // SIMULATED_PER_COMPONENT or 1, noise), noise / 10)
    mixture = start.adapted(points, trust=0, floor=noise / 50, rounds=25)
    return replace(mixture, covariances=mixture.covariances + build, simulated=np.ones(len(mixture.weights)))


def _from_labels(points: Array, scatter: Array) -> Mixture:
    start = Mixture.of_groups(points, _groups(points, min(1 + len(points) // 30, COMPONENTS), scatter), scatter)
    mixture = start.adapted(points, trust=0, floor=scatter / 50)
    # A few examples do not show a class's whole extent.
    unseen = 1 + 10 / (mixture.weights * len(points) + 1)
    return replace(mixture, covariances=mixture.covariances * unseen[:, None, None])


def _groups(points: Array, count: int, scatter: Array) -> Array:
    """Clusters of points, started from even slices along their longest direction, so that no seed is needed."""
    scaled = (points - points.mean(axis=0)) / np.sqrt(scatter.diagonal())
    along = scaled @ np.linalg.svd(scaled, full_matrices=False)[2][0]
    groups = np.argsort(np.argsort(along)) * count // len(points)
    for _ in range(5):
        centres = np.array([scaled[groups == group].mean(axis=0) for group in np.unique(groups)])
        groups = np.linalg.norm(scaled[:, None] - centres, axis=2).argmin(axis=1)
    return groups
