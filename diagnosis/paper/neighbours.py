"""The paper's KNN isolator: a signal takes the class of its nearest labelled neighbour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from diagnosis.arrays import Array


@dataclass(frozen=True, eq=False)
class NeighbourIsolator:
    examples: Array  # (channels, samples): residuals or outputs
    classes: Array  # (channels,), counting from 0

    @classmethod
    def fit(cls, examples: Array, classes: Array) -> "NeighbourIsolator":
        return cls(examples, classes)

    @cached_property
    def _searches(self) -> list[Any]:
        from sklearn.neighbors import NearestNeighbors  # slow to import, and most models never need it

        # A search a class: the nearest of all wins as in 1-NN, and the runners-up say how sure that is.
        return [
            NearestNeighbors(n_neighbors=1, algorithm="brute").fit(self.examples[self.classes == index])
            for index in range(self.classes.max() + 1)
        ]

    def scores(self, traces: Array) -> Array:
        """(channels, classes): minus the log of the distance to each class's nearest example."""
        return -np.log(np.hstack([search.kneighbors(traces)[0] for search in self._searches]) + 1e-12)
