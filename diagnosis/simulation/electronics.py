"""What the electronics add to a ring, and the converter that counts the sum.

Sizes are shares of `Converter.amplitude`, and times are in periods of the healthy ring. A size of 0 is off.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from diagnosis.arrays import Array

START_COMPONENTS = 6
DRIFT_PERIODS = 8  # the baseline levels off on this scale, so that a long record stays in the converter's range


@dataclass(frozen=True)
class Electronics:
    """Spreads are standard deviations. The lost start and the tail come through the piezo's wires, so they turn over
    with a bank's polarity. The rest is the amplifier's, and does not."""

    lost_periods: float = 0.0  # the start that the drive pulse takes; the usable record follows
    drive: float = 0.0  # the pulse's own height in that start
    start_spread: float = 0.0  # of the start's settling, between shots
    tail: float = 0.0  # the drive's electrical tail, where the usable record starts
    tail_periods: float = 1.5  # its time constant
    tail_spread: float = 0.1  # between channels, as a share of the tail
    drift: float = 0.0  # the baseline's climb in a period
    drift_spread: float = 0.0  # between shots
    level_spread: float = 0.0  # of the baseline, between shots
    tones: tuple[tuple[float, float], ...] = ()  # frequency in Hz, and amplitude
    noise: float = 0.025
    noise_correlation: float = 0.0  # between neighbouring samples
    wild_share: float = 0.0  # of signals, which have one wild sample
    wild_size: float = 1.0  # each is from half to one and a half times this, of either sign


@dataclass(frozen=True)
class Converter:
    amplitude: float = 1600.0  # the main mode's envelope in counts, where the usable record starts; may be negative
    offset: float = 0.0  # counts
    bits: int = 16  # at most 16, or 15 if not signed
    signed: bool = True

    def counts(self, signals: Array) -> Array:
        """Rounded and clipped int16 counts of signals whose healthy ring is 1."""
        lowest = -(2 ** (self.bits - 1)) if self.signed else 0
        return np.rint(self.offset + self.amplitude * signals).clip(lowest, lowest + 2**self.bits - 1).astype(np.int16)


def lost_start(electronics: Electronics, periods: Array, channels: int, random: np.random.Generator) -> Array:
    """The drive pulse and its settling (channels, lost samples), given each sample's time. Both end with the start."""
    progress = periods[periods < electronics.lost_periods] / (electronics.lost_periods or 1)
    # The pulse's edge moves between shots, which no sum of fixed shapes describes.
    edge = random.uniform(0.27, 0.33, (channels, 1))
    pulse = electronics.drive / (1 + np.exp((progress - edge) / 0.04))
    orders = np.arange(START_COMPONENTS)[:, None]
    shapes = np.cos(2.3 * np.pi * orders * progress) / np.sqrt(1 + orders)
    shapes /= np.sqrt((1 / (1 + orders)).sum())
    # Of unit variance, but two-valued, skewed, bounded and heavy-tailed.
    weights = np.c_[
        random.choice([-1.0, 1.0], channels),
        random.exponential(size=channels) - 1,
        random.uniform(-np.sqrt(3), np.sqrt(3), (channels, 2)),
        random.laplace(scale=np.sqrt(0.5), size=(channels, START_COMPONENTS - 4)),
    ]
    return (pulse + electronics.start_spread * weights @ shapes) * (1 - progress**2) ** 3


def tail(electronics: Electronics, periods: Array, build: Array) -> Array:
    """The drive's tail (channels, samples). `build` (channels,) is a lasting standard normal draw."""
    sizes = electronics.tail * np.exp(electronics.tail_spread * build)
    return np.outer(sizes, np.exp((electronics.lost_periods - periods) / electronics.tail_periods))


def baseline(electronics: Electronics, periods: Array, channels: int, random: np.random.Generator) -> Array:
    """A level and a climb (channels, samples), both new at every shot."""
    climb = DRIFT_PERIODS * np.tanh((periods - electronics.lost_periods) / DRIFT_PERIODS)
    sizes = random.normal([0, electronics.drift], [electronics.level_spread, electronics.drift_spread], (channels, 2))
    return sizes @ np.array([np.ones_like(climb), climb])


def interference(electronics: Electronics, seconds: Array, channels: int, random: np.random.Generator) -> Array:
    """The tones (channels, samples), each in a new phase at every shot."""
    frequencies, sizes = np.reshape(electronics.tones, (-1, 2)).T
    phases, angles = random.uniform(0, 2 * np.pi, (channels, len(sizes))), 2 * np.pi * np.outer(frequencies, seconds)
    return np.c_[sizes * np.cos(phases), sizes * np.sin(phases)] @ np.r_[np.cos(angles), np.sin(angles)]


def noise(electronics: Electronics, channels: int, samples: int, random: np.random.Generator) -> Array:
    """Stationary first-order autoregressive noise (channels, samples), with the wild samples."""
    values = electronics.noise * random.standard_normal((channels, samples))
    if correlation := electronics.noise_correlation:
        values[:, 1:] *= np.sqrt(1 - correlation**2)
        values = lfilter([1], [1, -correlation], values)
    wild = np.flatnonzero(random.random(channels) < electronics.wild_share)
    sizes = electronics.wild_size * random.uniform(0.5, 1.5, len(wild)) * random.choice([-1, 1], len(wild))
    values[wild, random.integers(samples, size=len(wild))] += sizes
    return values
