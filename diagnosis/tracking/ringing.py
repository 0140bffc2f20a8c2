"""How a whole printhead rings, in terms that hold across models, sample rates and lengths.

Drying, blockage and empty channels all raise the damping ratio, and so does a thicker or colder ink. But an ink raises
it alike in every channel, while no two nozzles dry alike.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.tracking.baseline import PrintheadLevel

THINNING, THINNING_DOUBT = 0.035, 0.017  # the assumed fall in log damping for each degree, and how far off it may be
# Changes of the log damping ratio: one that is no chance, and one that 7 °C of unreported warming would not explain.
PLAIN_CHANGE, BEYOND_WARMING = 0.09, 0.25
UNEVEN_FACTOR, UNEVEN_EXCESS = 1.4, 0.04  # a scatter is wider than another by this factor, and this much in quadrature


@dataclass(frozen=True)
class Ringing:
    damping: float  # the log of the main mode's damping over its frequency
    scatter: float  # the standard deviation of log damping among neighbouring channels
    temperature_c: float | None

    @classmethod
    def at(cls, level: Array | list[float], scatter: float, temperature_c: float | None) -> "Ringing":
        return cls(float(level[0] - level[1]), float(scatter), temperature_c)

    @classmethod
    def usual(cls, level: PrintheadLevel) -> "Ringing":
        return cls.at(level.usual, _learnt_scatter(level), level.temperature_c)

    @classmethod
    def latest(cls, level: PrintheadLevel) -> "Ringing":
        return cls.at(level.latest, _learnt_scatter(level), level.learnt.get("latest_c"))

    def rise_over(self, other: "Ringing") -> float:
        """How much more damped this is, beyond the most that a known difference of temperature could explain."""
        colder = self._colder_than(other) or 0.0
        return self.damping - other.damping - THINNING * colder - THINNING_DOUBT * abs(colder)

    def is_uneven_beside(self, scatter: float) -> bool:
        return self.scatter > max(UNEVEN_FACTOR * scatter, float(np.hypot(scatter, UNEVEN_EXCESS)))

    def is_freer_than(self, other: "Ringing") -> bool:
        """Plainly less damped, and not merely by a thermometer's word."""
        return min(other.rise_over(self), other.damping - self.damping) > PLAIN_CHANGE

    def is_cleaner_than(self, other: "Ringing") -> bool:
        """Plainly more even, and no more damped."""
        return other.is_uneven_beside(self.scatter) and self.rise_over(other) < PLAIN_CHANGE / 3

    def is_cure_of(self, other: "Ringing") -> bool:
        """Whether one printhead, going from the other state to this, has been cleaned rather than warmed."""
        if not self.is_freer_than(other) or self.is_uneven_beside(other.scatter):
            return False
        is_sure = self._colder_than(other) is not None or other.is_uneven_beside(self.scatter)
        return is_sure or other.damping - self.damping > BEYOND_WARMING

    def _colder_than(self, other: "Ringing") -> float | None:
        if self.temperature_c is None or other.temperature_c is None:
            return None
        return other.temperature_c - self.temperature_c


def _learnt_scatter(level: PrintheadLevel) -> float:
    return float(np.sqrt(level.learnt.get("covariances", {}).get("channels", [[0]])[0][0]))
