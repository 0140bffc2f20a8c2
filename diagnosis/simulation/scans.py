"""Seeded scans of a simulated printhead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.simulation import electronics
from diagnosis.simulation.acoustics import Channels, healthy_channel, main_pole
from diagnosis.simulation.faults import Damage, damage_of
from diagnosis.simulation.ladder import step_response
from diagnosis.simulation.printhead import PrintheadType
from diagnosis.simulation.sensing import heard, sampled
from diagnosis.states import FAULTS, HEALTHY, NO_SIGNAL

REFERENCE_TEMPERATURE_C = 25.0
BLOCK_CHANNELS = 1024  # bounds the memory that a large scan takes
# What is drawn once for each channel of a printhead, as standard normal numbers.
BUILD = np.dtype(
    [
        (name, float)
        for name in (
            *("restrictor_inertance", "nozzle_inertance", "restrictor_resistance", "nozzle_resistance"),
            *("gain", "offset", "tail", "bubble_place"),
        )
    ]
)


@dataclass(frozen=True)
class Simulated:
    """Signals (channels, samples) in int16 counts, with each channel's true state and R_n over its healthy value."""

    signals: Array
    labels: Array
    resistance_ratio: Array


@dataclass(frozen=True)
class _Shots:
    """Everything that sets each channel's ring in one scan, as arrays (channels,)."""

    row: Array
    build: Array
    damage: Damage
    viscosity: Array
    compliance: Array
    strength: Array
    wait: Array  # radians

    def __getitem__(self, part: slice) -> "_Shots":
        damage = Damage(**{name: values[part] for name, values in vars(self.damage).items()})
        return _Shots(damage=damage, **{name: values[part] for name, values in vars(self).items() if name != "damage"})


def simulate(
    kind: PrintheadType,
    states: Sequence[str] | Array,
    *,
    seed: int = 0,
    build_seed: int | None = None,
    severity: ArrayLike | None = None,
    resistance_ratio: ArrayLike | None = None,
    temperature_c: ArrayLike = REFERENCE_TEMPERATURE_C,
    viscosity: ArrayLike = 1.0,
    ageing: ArrayLike = 0.0,
) -> Simulated:
    """One scan of neighbouring channels, numbered from 0, in the given states.

    Scans with one `build_seed` are of the same channels. The other keywords take one value, or one for each channel.
    `severity` runs from 0 to 1 within each fault's sizes, and is random by default. `resistance_ratio` sets R_n
    outright wherever it is not NaN, for gradual drying. `viscosity` is a factor on the ink's, and `ageing` the share of
    its ring that the piezo has lost.
    """
    labels = np.asarray(states, dtype=str)
    if unknown := set(labels[labels != HEALTHY].tolist()) - {NO_SIGNAL, *FAULTS}:
        raise DiagnosisError(f"The simulator has no model of {', '.join(sorted(unknown))}.")
    count, random = len(labels), np.random.default_rng([seed, 0])
    builder = np.random.default_rng([seed if build_seed is None else build_seed, 1])
    severities = random.random((count, 2))
    if severity is not None:
        severities[:] = _for_each("severity", severity, count)[:, None]
    damage = damage_of(labels, severities, kind.fault_sizes)
    if resistance_ratio is not None:
        wanted = _for_each("resistance_ratio", resistance_ratio, count, above=0, optional=True)
        damage = replace(damage, nozzle_resistance=np.where(np.isnan(wanted), damage.nozzle_resistance, wanted))
    warming = _for_each("temperature_c", temperature_c, count) - REFERENCE_TEMPERATURE_C
    shots = _Shots(
        row=np.arange(count) % len(kind.rows),
        build=builder.standard_normal(count * len(BUILD.names or ())).view(BUILD),
        damage=damage,
        viscosity=_for_each("viscosity", viscosity, count, above=0) * np.exp(-kind.thinning_per_c * warming),
        compliance=np.exp(2 * kind.slowing_per_c * warming),
        strength=(1 - _for_each("ageing", ageing, count)) / _healthy_envelope(kind),
        wait=2 * np.pi * random.normal(kind.sensing.wait, kind.sensing.jitter, count).clip(0),
    )
    polarity = np.take(kind.bank_polarities, np.arange(count) // kind.bank_channels % len(kind.bank_polarities))
    signals = np.empty((count, kind.samples), np.int16)
    for start in range(0, count, BLOCK_CHANNELS):
        block = slice(start, min(start + BLOCK_CHANNELS, count))
        rings = _rings_with_crosstalk(kind, shots, block)
        signals[block] = _recorded(kind, rings, shots.build[block], polarity[block], labels[block] != NO_SIGNAL, random)
    return Simulated(signals, labels, damage.nozzle_resistance)


def labelled_set(
    kind: PrintheadType, *, healthy: int = 2475, per_fault: int = 225, faults: Sequence[str] = FAULTS, seed: int = 0
) -> Simulated:
    """One scan of neighbouring channels, in order, with the states shuffled among them."""
    labels = np.repeat([HEALTHY, *faults], [healthy, *[per_fault] * len(faults)])
    return simulate(kind, np.random.default_rng([seed, 2]).permutation(labels), seed=seed)


def _for_each(name: str, given: ArrayLike, count: int, *, above: float = -np.inf, optional: bool = False) -> Array:
    values = np.asarray(given, dtype=float)
    if values.shape not in ((), (1,), (count,)):
        raise DiagnosisError(f"{name} must be one number, or one for each of the {count:,} channels.")
    if not (np.isfinite(values) & (values > above) | optional & np.isnan(values)).all():
        raise DiagnosisError(f"{name} must be finite{f' and above {above:g}' if np.isfinite(above) else ''}.")
    return np.broadcast_to(values, count)


def _healthy_envelope(kind: PrintheadType) -> float:
    """The size of the main mode where the usable record starts."""
    ((_, modes),) = step_response(healthy_channel(kind.geometry, kind.damping_ratio).ladder())
    modes, pole = heard(modes, kind.sensing), main_pole(kind.damping_ratio)
    decay = np.exp(2 * np.pi * pole.real * (kind.sensing.wait + kind.electronics.lost_periods))
    return float(np.abs(modes.residues.flat[np.abs(modes.poles - pole).argmin()]) * decay)


def _channels(kind: PrintheadType, shots: _Shots) -> Channels:
    spreads, build, damage, viscosity = kind.spreads, shots.build, shots.damage, shots.viscosity
    feed_length = np.take([row.feed_length for row in kind.rows], shots.row)
    as_built = healthy_channel(kind.geometry, kind.damping_ratio).scaled(
        restrictor_inertance=np.exp(spreads.inertance * build["restrictor_inertance"]),
        nozzle_inertance=np.exp(spreads.inertance * build["nozzle_inertance"]),
        restrictor_resistance=np.exp(spreads.resistance * build["restrictor_resistance"]),
        nozzle_resistance=np.exp(spreads.resistance * build["nozzle_resistance"]),
        feed_inertance=feed_length,
        feed_resistance=feed_length,
        compliance=np.take([row.compliance for row in kind.rows], shots.row),
    )
    return as_built.scaled(
        restrictor_inertance=damage.inertance,
        chamber_inertance=damage.inertance,
        feed_inertance=damage.inertance,
        nozzle_inertance=damage.inertance * damage.nozzle_inertance,
        restrictor_resistance=viscosity,
        chamber_resistance=viscosity,
        feed_resistance=viscosity,
        nozzle_resistance=viscosity * damage.nozzle_resistance,
        compliance=shots.compliance,
    )


def _rings(kind: PrintheadType, shots: _Shots) -> Array:
    """Each channel's own acoustic signal (channels, samples)."""
    channels, bubble = _channels(kind, shots), shots.damage.bubble_compliance
    plain, bubbly = np.flatnonzero(bubble == 0), np.flatnonzero(bubble > 0)
    # Air comes in through the orifice, so most bubbles sit near it. A channel's bubbles keep to one place.
    place = np.exp(-0.4 * np.abs(shots.build["bubble_place"][bubbly]))
    ladders = [(plain, channels.ladder()[plain])] if len(plain) else []
    if len(bubbly):
        ladders.append((bubbly, channels.ladder_with_bubbles(bubbly, bubble[bubbly], place)))
    rings, step = np.empty((len(bubble), kind.samples)), 2 * np.pi / kind.samples_a_period
    for members, ladder in ladders:
        for group, modes in step_response(ladder):
            rows = members[group]
            rings[rows] = sampled(heard(modes, kind.sensing), shots.wait[rows], step, kind.samples)
    gain = np.take([row.gain for row in kind.rows], shots.row) * np.exp(kind.spreads.gain * shots.build["gain"])
    rings *= (gain * shots.strength * shots.damage.amplitude)[:, None]
    return rings


def _rings_with_crosstalk(kind: PrintheadType, shots: _Shots, block: slice) -> Array:
    if not kind.crosstalk:
        return _rings(kind, shots[block])
    first = max(block.start - 1, 0)
    rings = _rings(kind, shots[first : block.stop + 1])
    leaked = kind.crosstalk * rings
    rings[1:] += leaked[:-1]
    rings[:-1] += leaked[1:]
    return rings[block.start - first : block.stop - first]


def _recorded(
    kind: PrintheadType, rings: Array, build: Array, polarity: Array, sensed: Array, random: np.random.Generator
) -> Array:
    """The converter's counts. Where a channel is not `sensed`, they hold only the offset and the noise."""
    parts, count, samples = kind.electronics, len(rings), np.arange(kind.samples)
    periods = samples / kind.samples_a_period
    signals = rings + electronics.tail(parts, periods, build["tail"])
    start = electronics.lost_start(parts, periods, count, random)
    signals[:, : start.shape[1]] += start
    signals *= polarity[:, None]
    signals += electronics.baseline(parts, periods, count, random)
    signals += electronics.interference(parts, samples / kind.sample_rate_hz, count, random)
    signals[~sensed] = 0
    signals += electronics.noise(parts, count, kind.samples, random)
    signals += kind.spreads.offset * build["offset"][:, None]
    return kind.converter.counts(signals)
