"""Seeded, simulated self-sensing signals: each channel is driven with a pulse, then sensed through a converter."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.physics.channel import Channel, Split, pole_of
from diagnosis.physics.faults import FaultSizes, quantities, resolve_fault_sizes, with_faults
from diagnosis.physics.pulse import Pulse, ring_down
from diagnosis.states import FAULTS, HEALTHY, NO_SIGNAL, PAPER_FAULTS

REFERENCE_TEMPERATURE_C = 25.0


@dataclass(frozen=True)
class Printhead:
    """A kind of printhead with its ink, pulse and electronics. Spreads are standard deviations.

    The defaults ring like the paper's printhead, with channels as alike as on a test bench.
    """

    resonance_hz: float = 163e3
    damping_ratio: float = 0.082
    sample_rate_hz: float = 2e6
    samples: int = 100
    pulse: Pulse = field(default_factory=Pulse)
    split: Split = field(default_factory=Split)
    fault_sizes: FaultSizes | None = None
    amplitude: float = 1600.0  # the healthy peak in counts; negative for the other polarity
    offset: float = 0.0  # counts
    noise: float = 0.016  # of the amplitude
    noise_correlation: float = 0.2  # between neighbouring samples
    trigger_jitter: float = 0.002  # periods
    inertance_spread: float = 0.003  # these four last from scan to scan
    resistance_spread: float = 0.006
    gain_spread: float = 0.02
    offset_spread: float = 0.004  # of the amplitude
    thinning_per_c: float = 0.03  # the fall in resistance for each degree of ink temperature


@dataclass(frozen=True)
class Simulated:
    """Signals (channels, samples) in int16 counts, with each channel's true state and R_n over its healthy value."""

    signals: Array
    labels: Array
    resistance_ratio: Array


def simulate(
    printhead: Printhead,
    states: Sequence[str] | Array,
    *,
    seed: int = 0,
    build_seed: int | None = None,
    severity: ArrayLike | None = None,
    resistance_ratio: ArrayLike | None = None,
    temperature_c: float = REFERENCE_TEMPERATURE_C,
) -> Simulated:
    """One scan of channels in the given states.

    Scans with one `build_seed` are of the same channels. `severity` runs from 0 to 1 within each fault's sizes, and is
    random by default. `resistance_ratio` sets R_n outright wherever it is not NaN, for gradual drying.
    """
    labels, random = np.asarray(states, dtype=str), np.random.default_rng([seed, 0])
    if unknown := set(np.unique(labels)) - {HEALTHY, NO_SIGNAL, *FAULTS}:
        raise DiagnosisError(f"The simulator has no model of {', '.join(sorted(unknown))}.")
    build = np.random.default_rng([seed if build_seed is None else build_seed, 1]).standard_normal((len(labels), 6)).T
    nominal = Channel.with_pole(pole_of(printhead.damping_ratio), printhead.split)
    severities = np.c_[random.random((len(labels), 2)), np.random.default_rng([seed, 3]).random(len(labels))]
    if severity is not None:
        severities[:] = np.reshape(severity, (-1, 1))
    sizes = resolve_fault_sizes(printhead.fault_sizes)
    channels = with_faults(nominal, labels, severities, sizes)
    from_fault = np.asarray(channels.nozzle_resistance / nominal.nozzle_resistance)
    wanted = np.asarray(np.nan if resistance_ratio is None else resistance_ratio, dtype=float)
    ratio = np.where(np.isnan(wanted), from_fault, wanted)
    viscosity = np.exp(-printhead.thinning_per_c * (temperature_c - REFERENCE_TEMPERATURE_C))
    channels = channels.scaled(
        restrictor_inertance=np.exp(printhead.inertance_spread * build[0]),
        nozzle_inertance=np.exp(printhead.inertance_spread * build[1]),
        restrictor_resistance=viscosity * np.exp(printhead.resistance_spread * build[2]),
        nozzle_resistance=viscosity * np.exp(printhead.resistance_spread * build[3]) * ratio / from_fault,
    )
    step = 2 * np.pi * printhead.resonance_hz / printhead.sample_rate_hz
    delay = 2 * np.pi * printhead.trigger_jitter * random.standard_normal(len(labels))
    signals = ring_down(channels, printhead.pulse, step, printhead.samples, delay)
    gain = np.exp(printhead.gain_spread * build[4]) * (labels != NO_SIGNAL)
    gain *= quantities(labels, severities, sizes)["amplitude"]
    signals *= gain[:, None] / np.abs(ring_down(nominal, printhead.pulse, step, printhead.samples)).max()
    signals += printhead.noise * coloured_noise(random, signals.shape, printhead.noise_correlation)
    counts = printhead.offset + printhead.amplitude * (signals + printhead.offset_spread * build[5][:, None])
    return Simulated(np.clip(np.rint(counts), -(2**15), 2**15 - 1).astype(np.int16), labels, ratio)


def labelled_set(
    printhead: Printhead,
    *,
    healthy: int = 2475,
    per_fault: int = 225,
    faults: Sequence[str] = PAPER_FAULTS,
    seed: int = 0,
) -> Simulated:
    """A shuffled set of healthy and faulty channels; by default, as many of each as the paper has."""
    labels = np.repeat([HEALTHY, *faults], [healthy, *[per_fault] * len(faults)])
    return simulate(printhead, np.random.default_rng([seed, 2]).permutation(labels), seed=seed)


def coloured_noise(random: np.random.Generator, shape: tuple[int, ...], correlation: float) -> Array:
    """Stationary first-order autoregressive noise of unit variance along the last axis."""
    innovations = random.standard_normal(shape)
    innovations[..., 1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], innovations)
