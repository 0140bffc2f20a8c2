"""A close look at signals: the best-fitting ring of each, and the shape of what it leaves over.

Nothing here but the amplitude depends on a signal's gain, offset, polarity or unit.
"""

from dataclasses import dataclass, fields

import numpy as np

from diagnosis.arrays import Array
from diagnosis.physics.ring_fit import STEPS, fit_rings
from diagnosis.signals import blocks, unit_scaled

BLOCK_VALUES = 2**17  # smaller blocks spend more on calls than they save in the cache
TINY = 1e-12


@dataclass(frozen=True)
class Rings:
    """One entry a channel. Powers are means over samples, as shares of the ring's own mean power."""

    pole: Array  # per sample
    log_amplitude: Array  # in the signal's unit
    early_power: Array  # of the leftover, while the healthy ring is strong
    late_power: Array
    power: Array
    step_power: Array  # of the leftover's first difference
    clipped: Array
    dead: Array  # flat, or not finite

    def __getitem__(self, rows: Array) -> "Rings":
        return Rings(*(getattr(self, field.name)[rows] for field in fields(self)))

    def deviation(self, healthy_pole: complex) -> Array:
        """(3, channels): log damping and log frequency, each over its healthy value, and log amplitude."""
        damping, frequency = self.pole.real / healthy_pole.real, self.pole.imag / healthy_pole.imag
        return np.stack([np.log(damping), np.log(frequency), self.log_amplitude])

    def shape(self, usual_power: float) -> Array:
        """(2, channels): how front-loaded and how smooth the leftover is. Noise is neither; a second mode is both."""
        floor = usual_power / 10  # a leftover far below the usual noise has no shape worth the name
        front_loaded = (self.early_power + floor) / (self.late_power + floor)
        return np.log([front_loaded, 2 * (self.power + floor) / (self.step_power + 2 * floor)])


def measure_rings(signals: Array, near: complex, steps: int = STEPS) -> Rings:
    """Fits signals (channels, samples) of any type and size, whose poles lie within a few octaves of `near`."""
    parts = [
        _measure(signals[rows], near, steps)
        for rows in blocks(len(signals), signals.shape[1], BLOCK_VALUES) or [slice(0)]
    ]
    return Rings(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _measure(signals: Array, near: complex, steps: int) -> tuple[Array, ...]:
    samples = signals.shape[1]
    scaled, scale = unit_scaled(signals)
    fit = fit_rings(scaled, near, steps)
    early = int(np.clip(-1 / near.real, samples / 6, samples / 2))
    head, tail = fit.leftover[:, :early], fit.leftover[:, early:]
    early_energy, late_energy = np.vecdot(head, head), np.vecdot(tail, tail)
    energy = early_energy + late_energy
    step_energy = 2 * (energy - np.vecdot(fit.leftover[:, 1:], fit.leftover[:, :-1]))
    ring_power = np.maximum(fit.energy, TINY) / samples
    return (
        fit.pole,
        np.log(np.abs(fit.size) + TINY) + np.log(np.where(scale > 0, scale, 1)),
        early_energy / early / ring_power,
        late_energy / (samples - early) / ring_power,
        energy / samples / ring_power,
        step_energy / samples / ring_power,
        _clipped(signals, scaled, fit.leftover) & (scale > 0),
        scale == 0,
    )


def _clipped(signals: Array, scaled: Array, leftover: Array) -> Array:
    """Whether a row repeats its highest or lowest value where its ring would have gone further.

    Repeats alone prove nothing: a converter's steps make them by chance.
    """
    clipped = np.zeros(len(signals), bool)
    at_rail = np.abs(scaled) > 1 - 1e-6
    rows = np.flatnonzero(np.bincount(np.flatnonzero(at_rail) // signals.shape[1], minlength=len(signals)) > 2)
    if len(rows):
        samples, misfit = signals.shape[1], leftover[rows]
        noise = np.sqrt(np.mean(misfit[:, -samples // 3 :] ** 2, axis=1))
        for side in (1, -1):
            railed = at_rail[rows] & (side * scaled[rows] > 0)
            repeats, overshoot = railed.sum(axis=1), np.where(railed, -side * misfit, 0).max(axis=1)
            stands_out = (repeats > 2) | (overshoot > 0.8 * np.abs(misfit).max(axis=1))
            clipped[rows] |= ((repeats > 1) & stands_out & (overshoot > 3 * noise)) | (repeats > max(samples / 8, 4))
    return clipped
