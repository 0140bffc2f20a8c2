"""How a profile's records look: which samples hold the ring, and whether banks turn it over."""

from dataclasses import dataclass, field

import numpy as np

from diagnosis.arrays import Array
from diagnosis.explanation import HealthySignal
from fleet.profiles.models import Profile
from fleet.profiles.versions import load_model


@dataclass(frozen=True, eq=False)
class Appearance:
    """The default is that of a profile with no model: the whole record, as it is."""

    healthy: HealthySignal | None = None
    mirror: Array | None = None  # (samples,): what banks of opposite polarity lie either side of, if there are such
    used: slice = field(default_factory=lambda: slice(None))

    def upright(self, signal: Array) -> Array:
        """With the polarity of the commoner bank, so that signals of one state lie over each other."""
        if self.healthy is None or self.mirror is None or not np.isfinite(signal[self.used]).all():
            return signal
        ring, healthy_ring = signal - self.mirror, (self.healthy.mean - self.mirror)[self.used]
        level = ring[self.used].mean()
        opposite = (ring[self.used] - level) @ healthy_ring < 0
        return self.mirror + 2 * level - ring if opposite else signal

    def in_brief(self, signal: Array) -> Array:
        """For a small picture, in which the drive pulse would leave no room for the ring."""
        return self.upright(signal)[self.used]


def appearance_of(profile: Profile) -> Appearance:
    # It loads the whole method, which would slow the start of every command.
    from diagnosis.labels.alignment import bank_mirror, used_samples

    if profile.live_version_id is None:
        return Appearance()
    model = load_model(profile.live_version_id)
    healthy = model.method.healthy
    return Appearance(healthy, bank_mirror(model), used_samples(healthy))
