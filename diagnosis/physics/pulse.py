"""The drive pulse, and the ring-down that it leaves in a channel."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.physics.channel import Channel


@dataclass(frozen=True)
class Pulse:
    """A trapezoid, then a wait before sensing starts. All in periods of the healthy ring."""

    edge: float | Array = 0.15
    hold: float | Array = 0.3
    wait: float | Array = 0.4

    def excitation(self, poles: Array) -> Array:
        """What is left of each mode when sensing starts, relative to its size just after a unit step."""
        turn = 2 * np.pi * poles
        ramp = np.expm1(turn * self.edge) / (turn * self.edge)
        return ramp * np.expm1(turn * (self.edge + self.hold)) * np.exp(turn * self.wait)


def ring_down(channels: Channel, pulse: Pulse, step: float, samples: int, delay: float | Array = 0.0) -> Array:
    """Outputs (channels, samples), sampled every `step` radians from `delay` radians after sensing should start."""
    poles, residues = channels.modes()
    sizes = residues * pulse.excitation(poles) * np.exp(poles * np.reshape(delay, (-1, 1)))
    return sum_of_modes(poles * step, sizes, samples)


def sum_of_modes(poles: Array, sizes: Array, samples: int) -> Array:
    """Re Σ size · exp(pole · k) for k = 0 … samples - 1; poles and sizes are (channels, modes), poles per sample."""
    signals, growth = np.empty((len(poles), samples)), np.exp(poles)
    for sample in range(samples):
        signals[:, sample] = sizes.real.sum(axis=1)
        sizes = sizes * growth
    return signals
