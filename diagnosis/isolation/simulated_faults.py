"""Faulty signals simulated from the identified healthy channel, for the classes that labels do not cover."""

from collections.abc import Sequence

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.isolation.hypotheses import Hypotheses
from diagnosis.physics.channel import Channel, Split
from diagnosis.physics.faults import FaultSizes, with_faults
from diagnosis.physics.pulse import Pulse, sum_of_modes
from diagnosis.physics.simulator import coloured_noise
from diagnosis.version1.healthy import Healthy

DRAWS = 12
# A fault somewhat past an end that no other class borders on is still that fault. These are ranges of severity.
OVERREACH = {
    states.SLIGHTLY_DRIED: (-0.25, 1.0),
    states.DEEPLY_DRIED: (0.0, 1.3),
    states.EMPTY_CHANNEL: (-0.1, 1.1),
    states.FULLY_BLOCKED: (-0.1, 1.2),
    states.PARTIALLY_BLOCKED: (0.0, 1.05),
}


def simulate_faults(
    healthy: Healthy,
    hypotheses: Hypotheses,
    sizes: FaultSizes,
    faults: Sequence[str],
    per_fault: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Noisy signals (channels, samples) and their states. The channels have no differences in build."""
    signals, labels = [], np.repeat(faults, -(-per_fault // DRAWS))
    mildest, worst = np.array([OVERREACH.get(state, (0.0, 1.0)) for state in labels]).T[:, :, None]
    for _ in range(DRAWS):
        split, pulse = hypotheses.draw(random)
        # Evenly spread, so that a class's edges do not depend on luck.
        even = (np.arange(len(labels))[:, None] * [0.8191725, 0.6710436, 0.5497005] + random.random(3)) % 1
        nominal = Channel.with_pole(healthy.unit_pole, split)
        channels = with_faults(nominal, labels, mildest + (worst - mildest) * even, sizes)
        clean = as_sensed(channels, healthy, split, pulse)
        signals.append(clean + healthy.noise * coloured_noise(random, clean.shape, healthy.noise_correlation))
    return np.vstack(signals), np.tile(labels, DRAWS)


def as_sensed(channels: Channel, healthy: Healthy, split: Split, pulse: Pulse) -> Array:
    """Noise-free signals (channels, samples), scaled and timed so that a healthy channel gives the mean signal."""
    nominal_poles, nominal_residues = Channel.with_pole(healthy.unit_pole, split).modes()
    nominal_sizes = nominal_residues * pulse.excitation(nominal_poles)
    turn = healthy.size / (2 * nominal_sizes[0, nominal_poles.imag.argmax()])

    def sensed(poles: Array, sizes: Array) -> Array:
        factor = np.where(poles.imag > 0, turn, np.where(poles.imag < 0, np.conj(turn), abs(turn)))
        return sum_of_modes(poles * healthy.pole.imag, sizes * factor, healthy.samples)

    poles, residues = channels.modes()
    unexplained = healthy.mean_signal - sensed(nominal_poles, nominal_sizes)
    return sensed(poles, residues * pulse.excitation(poles)) + unexplained
