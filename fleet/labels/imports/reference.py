"""What imported signals are compared with."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.model import Model
from fleet.profiles.models import Profile
from fleet.profiles.versions import load_model


@dataclass(frozen=True, eq=False)
class Reference:
    """The live model's healthy channel."""

    model: Model
    signal: Array
    pole: complex  # a sample
    ring_hz: float
    phase: float  # at the first sample, in radians


def reference_of(profile: Profile) -> Reference | None:
    if profile.live_version_id is None:
        return None
    model = load_model(profile.live_version_id)
    healthy = model.method.healthy
    ring_hz = healthy.pole.imag * profile.sample_rate_hz / (2 * np.pi)
    return Reference(model, healthy.mean, healthy.pole, ring_hz, float(np.angle(healthy.size)))
