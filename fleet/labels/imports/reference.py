"""What imported signals are compared with."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.explanation import HealthySignal
from diagnosis.labels.alignment import bank_mirror, used_samples
from diagnosis.model import Model
from fleet.profiles.models import Profile
from fleet.profiles.versions import load_model


@dataclass(frozen=True, eq=False)
class Reference:
    """The live model's healthy channel."""

    model: Model
    healthy: HealthySignal
    ring_hz: float
    used: slice  # of a record's samples
    mirror: Array | None  # of its banks

    @property
    def signal(self) -> Array:
        return self.healthy.mean


def reference_of(profile: Profile) -> Reference | None:
    if profile.live_version_id is None:
        return None
    model = load_model(profile.live_version_id)
    healthy = model.method.healthy
    ring_hz = healthy.pole.imag * profile.sample_rate_hz / (2 * np.pi)
    return Reference(model, healthy, ring_hz, used_samples(healthy), bank_mirror(model))
