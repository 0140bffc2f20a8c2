"""Which signals a person should label next, so that a few labels teach the most."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.spatial.distance import cdist

from diagnosis.arrays import Array
from diagnosis.states import HEALTHY, NO_SIGNAL, UNKNOWN_FAULT

# Of each of `Model.features`: about the least change that tells two faults apart.
UNITS = np.array([0.06, 0.012, 1.0, 0.35, 0.12])
KNEE = 3.0  # units from healthy, beyond which only relative changes count
NEAR, FAR = 0.7, 2.5  # scaled distances: as close as noise leaves two scans of a channel; and wholly new
DOUBTFUL = 0.8  # a confidence
FEW_LABELS = 12
RANDOM_EVERY = 5


class Reason(StrEnum):
    UNKNOWN_FAULT = "unknown_fault"
    DISPUTED = "disputed"
    LOW_CONFIDENCE = "low_confidence"
    RARE_CLASS = "rare_class"
    UNLIKE_LABELS = "unlike_labels"
    RANDOM = "random"
    LOOK_ALIKE = "look_alike"


@dataclass(frozen=True)
class Choice:
    row: int
    reason: Reason


def scaled(features: Array) -> Array:
    """`Model.features` (signals, 5) on one scale, on which a distance of `NEAR` is hardly more than noise."""
    return KNEE * np.arcsinh(np.nan_to_num(features / UNITS, posinf=1e6, neginf=-1e6) / KNEE)


def nearest(features: Array, others: Array, most: int) -> tuple[Array, Array]:
    """The rows of `others` that are most like one signal's `features` (5,), closest first, and their distances."""
    distance = np.linalg.norm(scaled(others) - scaled(features), axis=1)
    rows = np.argsort(distance, kind="stable")[:most]
    return rows, distance[rows]


def rank(
    features: Array,
    verdicts: Array,
    confidence: Array,
    labelled_features: Array,
    labels: Array,
    *,
    size: int,
    narrowed: bool = False,
    seed: int = 0,
) -> list[Choice]:
    """Up to `size` of the candidates, which have `features` (candidates, 5), a state's name and its confidence.

    Each choice counts as labelled for those after it, so the queue spreads over states and over feature space.
    A `narrowed` queue is of a state that somebody asked for: it has no random share, and its near-duplicates come last
    instead of being dropped, since a new class needs a dozen examples however alike they are.
    """
    random, points = np.random.default_rng(seed), _points(features, verdicts)
    gap, disputed = _against_labels(points, verdicts, _points(labelled_features, labels), labels)
    names, state = np.unique(verdicts, return_inverse=True)
    had = np.array([np.count_nonzero(labels == name) for name in names], int)
    taken, free = had.copy(), np.ones(len(points), bool)
    unknown, faulty = verdicts == UNKNOWN_FAULT, verdicts != HEALTHY
    doubt = np.where(unknown, 1, np.clip(2 * (1 - confidence), 0, 1))

    def reason_for(row: int) -> Reason:
        if unknown[row]:
            return Reason.UNKNOWN_FAULT
        if disputed[row]:
            return Reason.DISPUTED
        if confidence[row] < DOUBTFUL:
            return Reason.LOW_CONFIDENCE
        if faulty[row] and had[state[row]] < FEW_LABELS:
            return Reason.RARE_CLASS
        return Reason.UNLIKE_LABELS if gap[row] >= NEAR else Reason.LOOK_ALIKE

    chosen: list[Choice] = []
    while len(chosen) < size and free.any():
        fresh, (draws, place) = free & (gap >= NEAR), divmod(len(chosen) + 1, RANDOM_EVERY)
        if not narrowed and (place == 0 or not fresh.any()):
            # Two draws in three are of channels that confidently passed: only there can a missed fault hide.
            passed = free & ~faulty & (confidence >= DOUBTFUL)
            pool = passed if passed.any() and (draws % 3 or not fresh.any()) else free
            choice = Choice(int(random.choice(np.flatnonzero(pool))), Reason.RANDOM)
            if not fresh.any() and sum(one.reason == Reason.RANDOM for one in chosen) >= size // RANDOM_EVERY:
                break
        else:
            rarity = faulty / (1 + taken[state] / 4)
            worth = (0.05 + doubt + 2 * disputed + unknown * rarity + rarity) * np.minimum(gap / FAR, 1)
            row = int(np.argmax(np.where(fresh if fresh.any() else free, worth, -1)))
            choice = Choice(row, reason_for(row))
        chosen.append(choice)
        free[choice.row] = False
        taken[state[choice.row]] += 1
        gap = np.minimum(gap, np.linalg.norm(points - points[choice.row], axis=1))
    return chosen


def _against_labels(points: Array, verdicts: Array, labelled: Array, labels: Array) -> tuple[Array, Array]:
    """Each point's distance to the nearest label, and whether that label is close and contradicts its verdict.

    A model can be sure and wrong, which its confidence never shows.
    """
    if not len(labels):
        return np.full(len(points), np.inf), np.zeros(len(points), bool)
    distance = cdist(points, labelled)
    gap = distance.min(axis=1)
    return gap, (gap < FAR) & (labels[distance.argmin(axis=1)] != verdicts)


def _points(features: Array, states: Array) -> Array:
    """A dead signal's features are noise, so all dead signals count as one."""
    return np.where((states == NO_SIGNAL)[:, None], 1e3, scaled(features))
