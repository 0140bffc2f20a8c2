"""Any isolator, behind one face: flagged signals in, a probability for each state out."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation.confidence import NEVER, probabilities
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.residual import ResidualFilter
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.signals import unit_scaled
from diagnosis.states import AIR_BUBBLE, DRIED, PAPER_FAULTS, PARTIALLY_BLOCKED, UNKNOWN_FAULT
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.likelihood import PhysicsIsolator, features
from diagnosis.version1.ring_features import Rings

BAD_FIT = 0.1  # the leftover's power over the ring's
STRONG_RINGS = (AIR_BUBBLE, PARTIALLY_BLOCKED, *DRIED)  # the other faults may start barely above the noise
# The least that such a signal falls, in nepers: this share of a healthy one's fall, up to a plain fall.
LEAST_FALL_SHARE, PLAIN_FALL = 0.08, 0.5


@dataclass(frozen=True)
class Flagged:
    """Flagged channels, with all that an isolator may want to know of them."""

    signals: Array  # (channels, samples)
    rings: Rings
    origin: Array  # (3, channels): the deviation that each would have if it were healthy
    own_baseline: Array  # (channels,): whether that comes from the channel's own past
    pole_moved: Array  # (channels,)


@dataclass(frozen=True, eq=False)
class Isolation:
    isolator: PhysicsIsolator | SimplexIsolator | NeighbourIsolator
    faults: tuple[str, ...]  # the isolator's classes
    sharpness: float
    signal: str  # what the paper's isolators look at: "residual" or "output"
    unknown_score: float = NEVER  # for those: the score to beat, or be an unknown fault

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (*self.faults, UNKNOWN_FAULT)

    def probabilities(self, suspects: Flagged, healthy: Healthy, residual: ResidualFilter) -> Array:
        """(channels, outcomes)."""
        scores = np.full((len(suspects.signals), len(self.outcomes)), self.unknown_score)
        if isinstance(self.isolator, PhysicsIsolator):
            points = features(healthy, suspects.rings, suspects.origin)
            for own in (False, True):
                if (rows := suspects.own_baseline == own).any():
                    scores[rows] = self.isolator.scores(points[rows], own)
            # The paper's faults all move the pole. With it in place, something else was flagged.
            scores[np.ix_(~suspects.pole_moved, np.isin(self.outcomes, PAPER_FAULTS))] = NEVER
            # Tones that never die away could pass for a bubble's two modes, or for anything if one ring fits badly.
            like_bubble = scores[:, self.outcomes.index(AIR_BUBBLE)] > scores[:, -1]
            rows = np.flatnonzero(like_bubble | (suspects.rings.power > BAD_FIT))
            steady = rows[~_dies_away(suspects.signals[rows], healthy)]
            scores[np.ix_(steady, np.isin(self.outcomes, STRONG_RINGS))] = NEVER
        elif len(scores):
            scores[:, :-1] = self.isolator.scores(residual.traces(suspects.signals, self.signal))
        return probabilities(scores, self.sharpness)


def _dies_away(signals: Array, healthy: Healthy) -> Array:
    """Whether the last third of each signal is clearly weaker than the first."""
    scaled, third = unit_scaled(signals)[0], healthy.samples // 3
    least_fall = min(LEAST_FALL_SHARE * -healthy.pole.real * (healthy.samples - third), PLAIN_FALL)
    return scaled[:, :third].std(axis=1) > np.exp(least_fall) * scaled[:, -third:].std(axis=1)
