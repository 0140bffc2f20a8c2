"""Finds labels that are likely wrong: those that the most similar signals of other channels contradict."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError

VOTERS = 12
FEWEST_CHANNELS = 3  # a class with fewer would be outvoted however right its labels are
LEAST_CONFIDENCE = 0.7
DOUBT = 0.5  # the weight of an abstention, against about 1 for a near neighbour: few votes give no certainty
TINY = 1e-9


@dataclass(frozen=True)
class Suspect:
    index: int  # its row in what was audited
    suggested: str
    confidence: float  # the suggested class's share of the vote, from 0 to 1


def audit_labels(features: ArrayLike, labels: ArrayLike, groups: ArrayLike) -> list[Suspect]:
    """The doubtful labels, likeliest wrong first. `features` are `Model.features`; `groups` names each row's channel.

    A channel never votes on itself, and has one vote for a class however often it was labelled so.
    """
    points, named, channels = np.asarray(features, float), np.asarray(labels, str), np.asarray(groups)
    if points.ndim != 2 or not len(points) == len(named) == len(channels):
        raise DiagnosisError("There must be a row of features, a label and a group for each example.")
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    classes, given = np.unique(named[rows], return_inverse=True)
    if len(classes) < 2:
        return []
    group = np.unique(channels[rows], return_inverse=True)[1]
    voters = np.unique(group * len(classes) + given, return_index=True)[1]
    shares = _vote(_scaled(points[rows], given), given, group, voters)
    suggested, confidence = shares.argmax(axis=1), shares.max(axis=1)
    can_be_judged = np.bincount(given[voters])[given] >= FEWEST_CHANNELS
    doubtful = np.flatnonzero(can_be_judged & (suggested != given) & (confidence >= LEAST_CONFIDENCE))
    ranked = doubtful[np.argsort(-confidence[doubtful], kind="stable")]
    return [Suspect(int(rows[row]), str(classes[suggested[row]]), float(confidence[row])) for row in ranked]


def _scaled(points: Array, given: Array) -> Array:
    """In units of the scatter within a class, by medians, which wrong labels hardly move."""
    centres = np.array([np.median(points[given == code], axis=0) for code in range(given.max() + 1)])
    scatter = np.median(np.abs(points - centres[given]), axis=0)
    return points / np.maximum(scatter, 1e-3 * points.std(axis=0) + TINY)


def _vote(points: Array, given: Array, group: Array, voters: Array) -> Array:
    """(rows, classes): each class's share among the nearest other channels. Those far beyond the nearest count less."""
    asked = min(VOTERS + int(np.bincount(group[voters]).max()), len(voters))
    distance, nearest = KDTree(points[voters]).query(points, k=range(1, asked + 1))
    nearest = voters[nearest]
    other = group[nearest] != group[:, None]
    place = other.cumsum(axis=1)
    reach = np.where(other & (place <= 2), distance, 0).max(axis=1, keepdims=True) + TINY
    weight = (other & (place <= VOTERS)) * np.minimum(reach / (distance + TINY), 1) ** 3
    votes = np.zeros((len(points), given.max() + 1))
    np.add.at(votes, (np.arange(len(points))[:, None], given[nearest]), weight)
    return votes / (votes.sum(axis=1, keepdims=True) + DOUBT)
