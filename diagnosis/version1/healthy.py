"""What healthy channels of one profile look like."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.version1.ring_features import Rings
from diagnosis.version1.screening import Screen, Screened


@dataclass(frozen=True, eq=False)
class Healthy:
    """The identified ring and the scatter about it. Time is in samples, and spreads are standard deviations."""

    pole: complex
    size: complex  # the ring is Re(size · exp(pole · k)), in the unit of the training signals
    mean_signal: Array  # (samples,)
    signals: int  # how many these figures rest on
    noise: float  # in the unit of the training signals
    noise_correlation: float  # between neighbouring samples
    power: float  # the usual `Rings.power`
    screened_power: float  # the usual `Screened.power`
    log_power_spread: float
    shape: Array  # (2,): the usual `Rings.shape`
    shape_spread: Array  # (2,)
    screen_bias: Array  # (3,): the screen's mean deviation, less the true one
    spread: Array  # (3,): of the deviation, across channels
    noise_spread: Array  # (3,): the part of it that noise explains

    @property
    def samples(self) -> int:
        return len(self.mean_signal)

    @property
    def log_amplitude(self) -> float:
        return float(np.log(abs(self.size)))

    @property
    def build_spread(self) -> Array:
        """(3,): the part of the spread that lasts from scan to scan."""
        return np.sqrt(np.maximum(self.spread**2 - self.noise_spread**2, (self.noise_spread / 4) ** 2))

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self.pole, self.size, self.samples)

    def screen(self, signals: Array) -> Screened:
        screened = self._screen(signals)
        np.subtract(screened.deviation, self.screen_bias[:, None].astype(np.float32), out=screened.deviation)
        return screened

    def shape_of(self, rings: Rings) -> Array:
        """(2, channels): the leftovers' shape, less the healthy one."""
        return rings.shape(self.power) - self.shape[:, None]
