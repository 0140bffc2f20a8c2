"""What can be said of a signal without any isolator: which faults it cannot have, and whether it can be read at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis import compiled, states
from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform, leftover_power
from diagnosis.detection.detector import LEAST_WEAKENING, UNREADABLE_NOISE
from diagnosis.isolation.close_look import CloseLook

MOVES_THE_POLE = (*states.PAPER_FAULTS, states.WETTED_NOZZLE)
MAY_DIE_EARLY = (states.EMPTY_CHANNEL, states.FULLY_BLOCKED, states.DEEPLY_DRIED)
FAINTEST = np.log(0.13)  # a ring this weak, with its pole in place, is the neighbours' and not the channel's own
# The least that a ring falls within the window, in nepers: this share of a healthy one's fall, up to a plain fall.
LEAST_FALL_SHARE, PLAIN_FALL = 0.08, 0.5
LOUD_LEFTOVER = 8.0  # times the usual power


@dataclass(frozen=True)
class Symptoms:
    """One entry a channel."""

    look: CloseLook
    waveform: Waveform
    features: Array  # (channels, features)
    in_place: Array  # the poles have not moved
    noise_ratio: Array  # the leftover's power over the usual one in its scan
    power_limit: float
    unlike_noise: Array  # by the leftover's shape

    @cached_property
    def ringless(self) -> Array:
        return np.count_nonzero(self.look.clear, axis=1) == 0

    def ruled_out(self) -> dict[tuple[str, ...], Array]:
        """For some faults, the channels that cannot have them."""
        return {
            states.FAULTS: ~_dies_away(self.look, self.waveform, self.noise_ratio) & ~self.ringless,
            MOVES_THE_POLE: self.in_place & ~self.ringless,
            tuple(fault for fault in states.FAULTS if fault not in MAY_DIE_EARLY): self.ringless,
            (states.WEAK_ACTUATOR,): self.features[:, 2] > -LEAST_WEAKENING / 2,
        }

    def unreadable(self, records: Array, raw: Array) -> tuple[Array, Array]:
        """Where the sensor gave nothing to read, and where it gave something that is no ring at all. `records`
        (channels, samples) are the signals as they came, and `raw` the same once cut."""
        look, waveform, features, quiet = self.look, self.waveform, self.features, self.noise_ratio < self.power_limit
        faint = (features[:, 2::5].max(axis=1) < FAINTEST) & (np.abs(features[:, 1]) < 0.1) & (features[:, 0] < 0.7)
        drowned = self.in_place & (self.noise_ratio > UNREADABLE_NOISE * self.power_limit)
        died_early = self.ringless & quiet
        died_early[died_early] = _hears_the_pulse(records[died_early], look.signals[died_early], waveform)
        only_noise = (self.ringless | drowned | faint) & (quiet | ~self.unlike_noise) & ~died_early
        silent = _clipped(raw, look, waveform) | only_noise
        return silent, self.ringless & ~silent & ~died_early


def _dies_away(look: CloseLook, waveform: Waveform, noise_ratio: Array) -> Array:
    """Whether the strongest ring fades, and explains the signal. Steady tones could pass for a bubble's modes."""
    rings, points = look.rings, waveform.window.points
    strongest = rings.poles[np.arange(len(rings.poles)), rings.energies.argmax(axis=1)]
    fades = -strongest.real * points > min(LEAST_FALL_SHARE * -waveform.poles[0].real * points, PLAIN_FALL)
    late = rings.leftover[:, -points // 3 :]
    front_loaded = look.shape[0]
    lingers = (np.vecdot(late, late) / late.shape[1] > 0.7 * leftover_power(rings)) | (front_loaded < 0)
    return fades & ~(lingers & (noise_ratio > LOUD_LEFTOVER))


def _hears_the_pulse(records: Array, cut: Array, waveform: Waveform) -> Array:
    """Whether each of the whole `records` (channels, samples) swings far more at first than at its end. Then the sensor
    works, though the ring may have died before the window starts. `cut` is the same signals, mended."""
    points, start = waveform.window.points, waveform.window.start
    early, late = cut[:, : points // 4].std(axis=1), cut[:, -points // 3 :].std(axis=1)
    with np.errstate(all="ignore"):
        lost = records[:, :start].std(axis=1, dtype=float) / waveform.unit if start > 2 else 0
    return (early > 2.5 * late) | (lost > 4 * late)


def _clipped(raw: Array, look: CloseLook, waveform: Waveform) -> Array:
    """Whether a row of `raw` (channels, points) repeats its highest or lowest value where its rings would have gone
    further, or is flat. Repeats alone prove nothing: a converter's steps make them by chance."""
    found, points, most = np.zeros(len(raw), bool), raw.shape[1], np.empty((1, len(raw)), np.float32)
    compiled.repeats_at_a_rail(raw, most)
    suspects = np.flatnonzero(most[0] > 1)
    for side in (1, -1) if len(suspects) else ():
        railed = side * raw[suspects] == (side * raw[suspects]).max(axis=1, keepdims=True)
        repeats = np.count_nonzero(railed, axis=1)
        rows, railed, repeats = suspects[repeats > 1], railed[repeats > 1], repeats[repeats > 1]
        leftover = look.rings.leftover[rows]
        push = railed.astype(np.float32) @ waveform.whitening
        overshoot = -side * np.vecdot(leftover, push) / np.linalg.norm(push, axis=1)
        # Two equal samples must stand out of the whole leftover, and more only out of the noise at its end.
        noise = np.where(repeats > 2, leftover[:, -points // 3 :].std(axis=1), leftover.std(axis=1))
        wild = np.any(look.mended[rows] & railed, axis=1)
        found[rows] |= (overshoot > np.where(repeats > 3, 2, 4) * noise) | wild | (repeats > max(points / 8, 4))
    return found
