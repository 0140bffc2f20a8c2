"""Held-out validation, and confidences that match how often an isolator was right in it."""

import numpy as np

from diagnosis.arrays import Array

FOLDS = 5
NEVER = -1e6  # a log score


def assign_folds(classes: Array, random: np.random.Generator) -> Array:
    """A fold for each example, with every class spread evenly over the folds."""
    folds = np.empty(len(classes), int)
    folds[np.lexsort((random.random(len(classes)), classes))] = np.arange(len(classes)) % FOLDS
    return folds


def probabilities(scores: Array, sharpness: float) -> Array:
    """The softmax (channels, classes) of log scores."""
    odds = np.exp(np.maximum(sharpness * (scores - scores.max(axis=1, keepdims=True)), -60))
    return odds / odds.sum(axis=1, keepdims=True)


def fit_sharpness(scores: Array, classes: Array, usual: float) -> float:
    """The factor on held-out scores (channels, classes) that best predicts the true classes. Few examples leave it
    near `usual`, and a few wrong labels do not flatten it."""
    steps = np.linspace(-3, 3, 61)
    right = [probabilities(scores, usual * np.exp(step))[np.arange(len(classes)), classes] for step in steps]
    return float(usual * np.exp(steps[np.argmax(np.log(np.add(right, 1e-3)).sum(axis=1) - 2 * steps**2)]))


def clearly_better(gains: Array) -> bool:
    """Whether a rival's gains on held-out examples (channels,) are more than luck."""
    return len(gains) > 1 and bool(gains.sum() > max(2 * gains.std() * np.sqrt(len(gains)), 3))


def fit_leanings(scores: Array, classes: Array) -> Array:
    """(classes,): what to add to held-out scores (channels, classes) so that the border between two classes lies where
    their labels put it. A class's density alone blurs its edges. Classes with few labels or none stay near zero."""
    truth, leanings = np.eye(scores.shape[1])[classes], np.zeros(scores.shape[1])
    labelled = truth.any(axis=0)
    for _ in range(30):
        likely = probabilities(scores + leanings, 1.0)
        # A label that is plainly wrong says nothing of a border.
        weights = (likely[truth > 0] > 0.01)[:, None] * labelled
        slope = (weights * (truth - likely)).sum(axis=0) - leanings
        leanings += 0.5 * slope / ((weights * likely * (1 - likely)).sum(axis=0) + 1)
    return leanings
