"""How a printhead's level may move from scan to scan while it is healthy: with its ink's temperature, and with age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import DAMPING, along
from diagnosis.tracking.baseline import PrintheadLevel
from diagnosis.tracking.ringing import THINNING, THINNING_DOUBT

THINNING_RANGE = (0.015, 0.055)  # the falls in log damping for each degree that can be learnt
PRIOR_SWING = 1.5  # the assumption counts as much as scans whose temperatures have this sum of squares
SOUND_DRIFT = 0.003  # the most that log frequency moves for each degree
SLACK = np.array([0.035, 0.012])  # of log damping and log frequency, at a known temperature
WIDEST_SLACK = 0.06  # of log damping, however unsteady a printhead has been
NEW_PRINTHEAD_SLACK = np.array([0.36, 0.04])  # inks of one profile differ by up to 35% in viscosity
NEW_METHOD_SLACK = np.array([0.1, 0.02])  # a level that another method measured is a little off
UNKNOWN_SWING = 4.0  # degrees either way, when no temperature is sent
THINNEST = 0.6  # thinner ink is no fault, so damping may fall much further than it may rise
SUDDEN_LOSS, AGEING_LOSS = 0.12, 0.36  # of log amplitude: since the last scan, and ever
AGEING_SHIFT = 0.02  # of log frequency
LEARNING_SCANS = 32


@dataclass(frozen=True)
class Allowance:
    """The level that a healthy printhead should have now, and how far from it temperature could put it."""

    expected: Array  # (3 · modes,)
    slack: Array  # (2,)
    fallback: Array  # (3 · modes,): the level to compare with, if the scan's own is not allowed

    @classmethod
    def of_new(cls, trained: Array, trained_at_c: float | None, now_c: float | None) -> "Allowance":
        if trained_at_c is None or now_c is None:
            return cls(trained, NEW_PRINTHEAD_SLACK + UNKNOWN_SWING / 2 * np.array([THINNING, SOUND_DRIFT]), trained)
        warmer = now_c - trained_at_c
        expected = trained + warmer * -THINNING * along(DAMPING, len(trained))
        return cls(expected, NEW_PRINTHEAD_SLACK + abs(warmer) * np.array([THINNING_DOUBT, SOUND_DRIFT]) / 2, expected)

    @classmethod
    def of(cls, past: PrintheadLevel, trained: Array, now_c: float | None) -> "Allowance":
        usual, latest = (
            np.array([*level, *trained[len(level) :]][: len(trained)]) for level in (past.usual, past.latest)
        )
        slack = SLACK if _is_own(past, len(trained)) else NEW_METHOD_SLACK
        if past.temperature_c is None or now_c is None:
            return cls(usual, slack + UNKNOWN_SWING * np.array([THINNING, SOUND_DRIFT]), latest)
        warmer, slopes = now_c - past.temperature_c, slopes_of(past, len(trained))
        doubt = np.sqrt(PRIOR_SWING / (PRIOR_SWING + past.learnt.get("swing", 0)))
        unsteady = min(3.5 * np.sqrt(past.learnt.get("misfit", 0)), WIDEST_SLACK)
        slack = np.maximum(slack, [unsteady, 0]) + abs(warmer) * np.array([THINNING_DOUBT, SOUND_DRIFT]) * (doubt + 0.1)
        # Age moves frequency and amplitude, so those count from the latest scan. Damping never does.
        expected, since = usual + warmer * slopes, now_c - (past.learnt.get("latest_c") or now_c)
        aged = latest + since * slopes
        aged[0::3] = expected[0::3]
        expected[1] = np.clip(aged[1], expected[1] - AGEING_SHIFT, expected[1] + AGEING_SHIFT)
        return cls(expected, slack, aged)

    def overstep(self, level: Array, warmest: float) -> float:
        """How far this level is past what temperature explains: 0 or less within it, and 1 plainly beyond. `warmest` is
        the least log damping along the printhead less the level's: the thermometer may be at that end."""
        damping, frequency = level[:2] - self.expected[:2]
        past = np.array([max(damping + warmest, -damping - THINNEST), abs(frequency)]) - self.slack
        return float(np.max(past / (SLACK / 2)))


def has_weakened(past: PrintheadLevel, level: Array, log_noise: float) -> bool:
    """Whether the whole printhead's rings are fainter than ageing allows. A change of gain takes the noise with it."""
    fall = past.latest[2] - level[2]
    return not _regained(past, level, log_noise) and (fall > SUDDEN_LOSS or past.usual[2] - level[2] > AGEING_LOSS)


def slopes_of(past: PrintheadLevel, size: int) -> Array:
    """(3 · modes,): how the level moves for each degree, by ridge regression towards the assumed thinning."""
    if not _is_own(past, size):
        return -THINNING * along(DAMPING, size)
    slopes = (np.array(past.learnt["moments"]) + PRIOR_SWING * -THINNING * along(DAMPING, size)) / (
        past.learnt["swing"] + PRIOR_SWING
    )
    slopes[0::3] = slopes[0::3].clip(-THINNING_RANGE[1], -THINNING_RANGE[0])
    slopes[1::3], slopes[2::3] = slopes[1::3].clip(-SOUND_DRIFT, SOUND_DRIFT), slopes[2::3].clip(-0.02, 0.02)
    return slopes


def learn_level(past: PrintheadLevel | None, level: Array, now_c: float | None, log_noise: float) -> PrintheadLevel:
    """After a scan that temperature explained. Learning ends, so that no slow fault can become the norm; only a
    temperature unlike those before can still teach the slope."""
    latest: dict[str, Any] = {"latest_c": now_c, "log_noise": log_noise}
    if past is None or not _is_own(past, len(level)) or (past.temperature_c is None and now_c is not None):
        fresh = {"count": 1, "swing": 0.0, "moments": [0.0] * len(level), "misfit": 0.0}
        return PrintheadLevel(level.tolist(), now_c, level.tolist(), past.scans + 1 if past else 1, latest | fresh)
    usual, usual_c, learnt = np.array(past.usual), past.temperature_c, past.learnt | latest
    if _regained(past, level, log_noise):
        usual[2::3] += level[2] - past.latest[2]
    warmer = now_c - usual_c if now_c is not None and usual_c is not None else 0.0
    unlike = warmer**2 > 0.15 * (learnt["swing"] + PRIOR_SWING)
    if (usual_c is None) == (now_c is None) and (learnt["count"] < LEARNING_SCANS or unlike):
        weight, change = 1 / (learnt["count"] + 1), level - usual
        misfit = (change[0] - warmer * slopes_of(past, len(level))[0]) ** 2
        learnt |= {
            "count": learnt["count"] + 1,
            "swing": learnt["swing"] + (1 - weight) * warmer**2,
            "moments": (learnt["moments"] + (1 - weight) * warmer * change).tolist(),
            "misfit": learnt["misfit"] + weight * (float(misfit) - learnt["misfit"]),
        }
        usual, usual_c = usual + weight * change, None if usual_c is None else usual_c + weight * warmer
    return PrintheadLevel(usual.tolist(), usual_c, level.tolist(), past.scans + 1, learnt)


def _regained(past: PrintheadLevel, level: Array, log_noise: float) -> bool:
    """Whether the amplitude jumped because the gain or the unit did."""
    jump, noise_jump = level[2] - past.latest[2], log_noise - past.learnt.get("log_noise", log_noise)
    return bool(jump > SUDDEN_LOSS or (jump < -SUDDEN_LOSS and noise_jump < jump / 2))


def _is_own(past: PrintheadLevel, size: int) -> bool:
    """Whether this method, following as many modes, wrote the level."""
    return len(past.learnt.get("moments", ())) == size
