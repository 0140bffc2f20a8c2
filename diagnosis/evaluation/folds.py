"""Splits labels into folds: by printhead where there are enough, and never with a channel in two."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.identification import FEWEST_HEALTHY

FOLDS = 3
NEVER_HELD_OUT = -1
CONFINED_SHARE = 0.9  # of a class's labels on one printhead: without that one, there is nothing to learn it from


@dataclass(frozen=True)
class Folds:
    fold: Array  # (signals,): the fold that is kept from each; `NEVER_HELD_OUT` for some unlabelled ones
    by_printhead: bool
    confined: tuple[str, ...]  # classes that are held out by channel although the rest go by printhead


def assign(labels: Array, printheads: Array, channels: Array, seed: int) -> Folds:
    """`labels` and `printheads` are "" where not known. `channels` has one number for all signals of one channel."""
    labelled, named = labels != "", printheads != ""
    heads = np.unique(printheads, return_inverse=True)[1]
    confined = [
        name
        for name in np.unique(labels[labelled & named]).tolist()
        if np.bincount(heads[named & (labels == name)]).max() > CONFINED_SHARE * np.sum(labels == name)
    ]
    alone = ~named | np.isin(channels, channels[np.isin(labels, confined)])
    by_printhead = len(np.unique(heads[labelled & ~alone])) >= FOLDS
    alone |= not by_printhead
    units = np.where(alone, np.unique(channels, return_inverse=True)[1], -1 - heads)

    known, index = np.unique(units[labelled], return_inverse=True)
    dealt = _deal(index, np.unique(labels[labelled], return_inverse=True)[1], np.random.default_rng([seed, 4]))
    fold_of = dict(zip(known.tolist(), dealt.tolist(), strict=True))
    # Unlabelled signals leave with their printhead, so long as enough stay to show what healthy is.
    fold = np.array([fold_of.get(unit, NEVER_HELD_OUT) for unit in units.tolist()], int)
    if min(np.sum(~labelled & (fold != held)) for held in range(FOLDS)) < 4 * FEWEST_HEALTHY:
        fold[~np.isin(channels, channels[labelled])] = NEVER_HELD_OUT
    return Folds(fold, by_printhead, tuple(confined) if by_printhead else ())


def _deal(units: Array, classes: Array, random: np.random.Generator) -> Array:
    """A fold for each unit. The largest go first, each to the fold that has least of its classes."""
    shares = np.zeros((units.max() + 1, classes.max() + 1))
    np.add.at(shares, (units, classes), 1)
    shares /= shares.sum(axis=0)
    held, folds = np.zeros((FOLDS, shares.shape[1])), np.empty(len(shares), int)
    for unit in np.lexsort((random.random(len(shares)), -shares.sum(axis=1))):
        folds[unit] = np.argmin(held @ shares[unit] + 1e-9 * held.sum(axis=1))
        held[folds[unit]] += shares[unit]
    return folds
