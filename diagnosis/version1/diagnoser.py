"""From scores to verdicts: most channels pass on the fast look alone, and the rest get a close one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses, sureness
from diagnosis.paper.detectors import ResidualDetector
from diagnosis.paper.residual import ResidualFilter
from diagnosis.signals import blocks
from diagnosis.version1.detectors import UNREADABLE_NOISE, DirectionalDetector
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.naming import Flagged, Isolation
from diagnosis.version1.resistance import ResistanceGauge
from diagnosis.version1.ring_features import Rings, measure_rings
from diagnosis.version1.screening import Screened

HIGHEST_SCORE = 1000.0
LEAST_RING = 40.0  # a ring's energy over the noise's variance, below which noise alone could have made it
HAS_RESISTANCE = (states.PARTIALLY_BLOCKED, *states.DRIED)
NO_SIGNAL, UNKNOWN_FAULT = states.STATES.index(states.NO_SIGNAL), states.STATES.index(states.UNKNOWN_FAULT)


@dataclass(frozen=True)
class Expected:
    """What each channel is compared with. An axis of length 1 stands for every channel."""

    origin: Array  # (3, channels): the deviation that it would have if it were healthy
    spread: Array  # (2, channels): of log damping and log frequency about that
    own_baseline: Array  # (channels,): whether these come from its own past

    def of(self, rows: Array, channels: int) -> "Expected":
        parts = (self.origin, self.spread, self.own_baseline)
        return Expected(*(np.broadcast_to(part, (*part.shape[:-1], channels))[..., rows] for part in parts))


@dataclass(frozen=True, eq=False)
class OneRingDiagnoser:
    """The trained parts of a model, and the order in which they are asked."""

    healthy: Healthy
    residual: ResidualFilter
    detector: DirectionalDetector
    paper_detector: ResidualDetector | None  # decides in place of `detector`, if the user chose it
    isolation: Isolation
    gauge: ResistanceGauge

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*states.FIRST_STATES, *self.isolation.faults]))

    def population(self, log_amplitude: float) -> Expected:
        """Every channel is expected to be like the healthy ones in training."""
        origin, spread = np.array([[0], [0], [log_amplitude]], np.float32), self.healthy.spread[:2, None]
        return Expected(origin, spread.astype(np.float32), np.zeros(1, bool))

    def noise_ratio(self, screened: Screened) -> Array:
        return screened.power / self.healthy.screened_power

    def decide(self, signals: Array, screened: Screened, expected: Expected, out: Diagnoses) -> None:
        """Writes the diagnoses of signals (channels, samples) into `out`."""
        noise_ratio, change = self.noise_ratio(screened), screened.deviation[:2] - expected.origin[:2]
        if self.paper_detector:
            score = self.paper_detector.score(self.residual, signals)
        else:
            score = self.detector.pole_score(change / expected.spread, noise_ratio)
        np.fmin(score, HIGHEST_SCORE, out=out.score)
        out.resistance_ratio[:] = self.gauge.near_healthy(change[0].clip(-2, 2))
        out.confidence[:] = 1
        # Clipping that ties two samples also adds to the leftover; a tie by chance does not.
        doubtful = (out.score > 1) | ~(noise_ratio <= self.detector.power_limit) | (screened.tied & (noise_ratio > 1.1))
        if not self.paper_detector:
            leftover_score = np.fmin(noise_ratio / self.detector.power_limit, 1)
            np.maximum(out.score, leftover_score, out=out.score, where=~doubtful)
        suspects = np.flatnonzero(doubtful)
        for run in blocks(len(suspects), signals.shape[1], 2**18):
            rows = suspects[run]
            self._examine(signals[rows], noise_ratio[rows], expected.of(rows, len(signals)), rows, out)
        np.multiply(out.confidence, sureness(out.score), out=out.confidence)

    def suspects(self, signals: Array, expected: Expected) -> Flagged:
        rings = measure_rings(signals, self.healthy.pole)
        change = rings.deviation(self.healthy.pole)[:2] - expected.origin[:2]
        # Lenient, since the close look and the fast one never agree exactly.
        moved = self.detector.pole_score(change / expected.spread, rings.power / self.healthy.power) > 0.75
        return Flagged(signals, rings, expected.origin, expected.own_baseline, moved)

    def _examine(self, signals: Array, noise_ratio: Array, expected: Expected, rows: Array, out: Diagnoses) -> None:
        suspects = self.suspects(signals, expected)
        rings, score = suspects.rings, out.score[rows]
        shape_score = self.detector.shape_score(self.healthy, rings)
        if not self.paper_detector:
            score = np.fmin(np.maximum(score, self.detector.leftover_score(noise_ratio, shape_score)), HIGHEST_SCORE)
        likelihood = self.isolation.probabilities(suspects, self.healthy, self.residual)
        code = np.array([self.states.index(outcome) for outcome in self.isolation.outcomes])[likelihood.argmax(axis=1)]
        confidence = likelihood.max(axis=1)

        silent, alien = self._unreadable(suspects, shape_score > 1)
        code[alien], code[silent] = UNKNOWN_FAULT, NO_SIGNAL
        confidence[silent | alien], score[silent | alien] = 1, np.maximum(score[silent | alien], 2)
        ratio = self.gauge(rings.deviation(self.healthy.pole)[:2] - expected.origin[:2])
        ratio[~np.array([state in HAS_RESISTANCE for state in self.states])[code]] = np.nan

        out.score[rows] = score
        faulty = out.score[rows] > 1
        flagged = rows[faulty]
        out.code[flagged], out.confidence[flagged] = code[faulty], confidence[faulty]
        out.resistance_ratio[flagged] = ratio[faulty]

    def _unreadable(self, suspects: Flagged, shaped: Array) -> tuple[Array, Array]:
        """Where the sensor gave nothing to read, and where it gave something that is no ring at all."""
        rings, healthy = suspects.rings, self.healthy
        ringless = ~_has_ring(rings, healthy)
        drowned = ~suspects.pole_moved & (rings.power > UNREADABLE_NOISE * self.detector.power_limit * healthy.power)
        level = rings.log_amplitude + np.log(1 + rings.power) / 2 - suspects.origin[2]
        silent = rings.dead | rings.clipped | ((ringless | drowned) & ~shaped) | (ringless & (level < np.log(0.1)))
        return silent, ringless & ~silent


def _has_ring(rings: Rings, healthy: Healthy) -> Array:
    correlation = healthy.noise_correlation
    # Coloured noise is stronger at some frequencies, and fakes a ring there more easily.
    colour = (1 - correlation**2) / (1 - 2 * correlation * np.cos(rings.pole.imag) + correlation**2)
    return healthy.samples > rings.power * np.minimum(LEAST_RING * np.maximum(colour, 1), 4 * healthy.samples)
