"""A type of printhead, with its ink, pulse and electronics."""

import math
from dataclasses import dataclass, field

from diagnosis.errors import DiagnosisError
from diagnosis.physics.faults import FaultSizes
from diagnosis.simulation.acoustics import Geometry
from diagnosis.simulation.electronics import Converter, Electronics
from diagnosis.simulation.sensing import Sensing


@dataclass(frozen=True)
class Spreads:
    """How channels differ lastingly, as relative standard deviations. The defaults are those of a test bench."""

    inertance: float = 0.005  # the restrictor and the orifice each have their own
    resistance: float = 0.01
    gain: float = 0.025
    offset: float = 0.005  # of the amplitude


# Printheads in service: `dataclasses.replace(kind, spreads=FIELD_SPREADS)`.
FIELD_SPREADS = Spreads(inertance=0.01, resistance=0.04, gain=0.05)


@dataclass(frozen=True)
class Row:
    """How one row of nozzles is built, as factors on the type's own values."""

    feed_length: float = 1.0
    compliance: float = 1.0
    gain: float = 1.0


@dataclass(frozen=True)
class PrintheadType:
    """`resonance_hz` (as it rings, damped) and `damping_ratio` are the main mode's, in a plain `Row` at 25 °C."""

    resonance_hz: float = 163e3
    damping_ratio: float = 0.082
    sample_rate_hz: float = 2e6
    samples: int = 100
    geometry: Geometry = field(default_factory=Geometry)
    sensing: Sensing = field(default_factory=Sensing)
    electronics: Electronics = field(default_factory=Electronics)
    converter: Converter = field(default_factory=Converter)
    spreads: Spreads = field(default_factory=Spreads)
    rows: tuple[Row, ...] = (Row(),)  # channels take turns among them
    bank_channels: int = 320
    bank_polarities: tuple[int, ...] = (1,)  # of successive banks, repeated
    crosstalk: float = 0.0  # the share of each neighbour's ring that a channel hears
    thinning_per_c: float = 0.03  # the fall in viscosity for each degree
    slowing_per_c: float = 0.001  # the fall in the speed of sound, walls included
    fault_sizes: FaultSizes | None = None

    def __post_init__(self) -> None:
        if not 0 < self.damping_ratio < 1:
            raise DiagnosisError(f"The damping ratio must be between 0 and 1, not {self.damping_ratio:g}.")
        if not 0 < 2 * self.resonance_hz < self.sample_rate_hz:
            raise DiagnosisError(f"The sample rate must be over twice the resonance of {self.resonance_hz:,.10g} Hz.")
        if self.samples < (needed := self.lost_samples + math.ceil(self.samples_a_period)):
            raise DiagnosisError(
                f"{self.samples:,} samples hold less than one usable period of the ring: that takes {needed:,}."
            )
        if not 2 <= self.converter.bits <= 15 + self.converter.signed:
            raise DiagnosisError("The converter must have 2 to 16 bits, or at most 15 if it is not signed.")

    @property
    def samples_a_period(self) -> float:
        return self.sample_rate_hz / self.resonance_hz

    @property
    def lost_samples(self) -> int:
        """How many samples come before the usable record."""
        return math.ceil(self.electronics.lost_periods * self.samples_a_period)
