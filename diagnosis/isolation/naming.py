"""Any isolator, behind one face: flagged channels in, a probability for each state out."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation.confidence import NEVER, probabilities
from diagnosis.isolation.likelihood import LikelihoodIsolator
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.states import UNKNOWN_FAULT


@dataclass(frozen=True, eq=False)
class Naming:
    isolator: LikelihoodIsolator | SimplexIsolator | NeighbourIsolator
    faults: tuple[str, ...]  # the isolator's classes
    sharpness: float
    signal: str  # what the paper's isolators look at: "residual" or "output"
    unknown_score: float = NEVER  # for those: the score to beat, or be an unknown fault

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (*self.faults, UNKNOWN_FAULT)

    @property
    def takes_traces(self) -> bool:
        return not isinstance(self.isolator, LikelihoodIsolator)

    def probabilities(self, points: Array, own_baseline: Array, ruled_out: dict[tuple[str, ...], Array]) -> Array:
        """(channels, outcomes), from features or from traces. `ruled_out` has the channels that some faults cannot
        be; the paper's isolators, being as published, know nothing of that."""
        scores = np.full(
            (len(points), len(self.outcomes)), self.unknown_score, order="F"
        )  # sums over outcomes are quicker
        if isinstance(self.isolator, LikelihoodIsolator):
            for own in (False, True):
                if (rows := own_baseline == own).any():
                    scores[rows] = self.isolator.scores(points[rows], own)
            for faults, rows in ruled_out.items():
                np.copyto(scores, NEVER, where=np.outer([each in faults for each in self.outcomes], rows).T)
        elif len(scores):
            scores[:, :-1] = self.isolator.scores(points)
        return probabilities(scores, self.sharpness)
