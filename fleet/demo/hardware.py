"""The simulated printheads' types and inks, and how each differs from the next while it is healthy."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, PrintheadType
from fleet.demo.episodes import seed_of

VISCOSITY = {"C": 1.0, "M": 1.08, "Y": 0.9, "K": 1.15}  # of each ink, as a factor on the type's own
STEEPEST_GRADIENT_C = 2.0  # from one end of a printhead to the other
MOST_AGEING, AGEING_HOURS = 0.15, 150 * 24  # the share of its ring that a piezo loses in the end, and how slowly
AGE_HOURS = (10 * 24, 90 * 24)  # at the demo's first start


@dataclass(frozen=True)
class DemoProfile:
    """Signals that are simulated otherwise need another name, or a data folder's stored models would judge them."""

    name: str
    kind: PrintheadType


# Profiles of their own, so that a user's trial upload is never judged by the demo's models.
BANKED = DemoProfile("Simulated banked printhead", replace(PRINTHEADS["banks"], spreads=FIELD_SPREADS))
TWO_ROWS = DemoProfile("Simulated two-row printhead", replace(PRINTHEADS["two_rows"], spreads=FIELD_SPREADS))


def gradient_c(serial: str, channels: int) -> NDArray[np.float64]:
    """How much warmer each channel's ink is than the thermometer, which sits in the middle."""
    steepness = np.random.default_rng(seed_of(serial, "gradient")).uniform(-1, 1)
    return STEEPEST_GRADIENT_C * steepness * np.linspace(-0.5, 0.5, channels)


def ageing(serial: str, hour: float) -> float:
    """The share of its ring that the printhead's piezo has lost."""
    age = np.random.default_rng(seed_of(serial, "age")).uniform(*AGE_HOURS) + hour
    return -MOST_AGEING * math.expm1(-max(age, 0) / AGEING_HOURS)
