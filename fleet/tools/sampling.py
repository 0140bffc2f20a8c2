"""A model fits one sample rate and length, so the commands compare these before they mix files."""

import math
from dataclasses import dataclass

from diagnosis.files import Scan


@dataclass(frozen=True)
class Sampling:
    samples: int
    rate_hz: float

    @classmethod
    def of(cls, scan: Scan) -> "Sampling":
        return cls(scan.samples, scan.require_sample_rate())

    def matches(self, other: "Sampling") -> bool:
        # A rate that was stored as a four-byte float is still the same rate.
        return self.samples == other.samples and math.isclose(self.rate_hz, other.rate_hz, rel_tol=1e-6)

    def __str__(self) -> str:
        return f"{self.samples:,} samples at {self.rate_hz:,.10g} Hz"
