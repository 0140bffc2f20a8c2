"""The nozzle's resistance over its healthy value, read from the ring."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.physics.channel import Channel


@dataclass(frozen=True, eq=False)
class ResistanceGauge:
    """A pole fixes the nozzle's impedance there, and so both its inertance and its resistance."""

    nominal: Channel
    pole: complex  # the healthy one, in the time unit of `nominal`

    def __call__(self, deviation: Array) -> Array:
        """Ratios (channels,) from log damping and log frequency (2, channels), each over its healthy value."""
        pole = self.pole.real * np.exp(deviation[0]) + 1j * np.exp(deviation[1])
        impedance = self.nominal.nozzle_impedance(pole)
        resistance = impedance.real - impedance.imag / pole.imag * pole.real
        return np.clip(resistance / self.nominal.nozzle_resistance, 0.1, 100)

    def near_healthy(self, log_damping: Array) -> Array:
        """The same to first order, which is enough for channels that passed as healthy."""
        slope = float(np.log(self(np.array([[0.05], [0.0]])))[0]) / 0.05
        return np.exp(slope * log_damping)
