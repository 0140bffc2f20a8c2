"""The paper's detectors."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.paper.residual import ResidualFilter
from diagnosis.signals import blocks


@dataclass(frozen=True)
class ResidualDetector:
    """The residual's energy or peak, against μ times the largest among the healthy training signals."""

    statistic: str  # "energy" or "peak"
    threshold: float

    @classmethod
    def fit(cls, statistic: str, mu: float, residual: ResidualFilter, healthy_signals: Array) -> "ResidualDetector":
        largest = float(cls(statistic, 1.0).score(residual, healthy_signals).max())
        return cls(statistic, mu * max(largest, 1e-12))

    def score(self, residual: ResidualFilter, signals: Array) -> Array:
        score = np.empty(len(signals))
        with np.errstate(all="ignore"):
            for rows in blocks(len(signals), signals.shape[1], 2**16):
                block = residual(signals[rows])
                score[rows] = np.vecdot(block, block) if self.statistic == "energy" else np.abs(block).max(axis=1)
            return score / self.threshold

    def peak(self, samples: int) -> float:
        """The threshold as a residual's size. For energy, it is that of the steady ring with so much energy."""
        return self.threshold if self.statistic == "peak" else float(np.sqrt(2 * self.threshold / samples))
