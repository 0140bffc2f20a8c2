"""Which profile a scan belongs to, when its rate is a measured one or its name is in other letters."""

from collections import defaultdict
from collections.abc import Collection

from fleet.profiles.models import Profile
from fleet.spelling import capitals, stored_spellings

# A crystal is off by parts in a million, and a rate that was really changed by far more than this.
RATE_TOLERANCE = 1e-3


def fitting_profiles(names: Collection[str], sample_rate_hz: float, samples: int) -> dict[str, list[Profile]]:
    """By name. One that no profile fits is left out; several fit only where near rates were registered apart."""
    spellings = stored_spellings(Profile.objects.all(), "name", names)
    near = (sample_rate_hz / (1 + RATE_TOLERANCE), sample_rate_hz / (1 - RATE_TOLERANCE))
    found = defaultdict(list)
    for profile in Profile.objects.filter(name__in=spellings.values(), samples=samples, sample_rate_hz__range=near):
        found[profile.name].append(profile)
    return {name: found[stored] for name, stored in spellings.items() if stored in found}


def add_profiles(names: Collection[str], sample_rate_hz: float, samples: int) -> None:
    """For names that no profile fits. A name that is known at another rate or length keeps its spelling."""
    known = stored_spellings(Profile.objects.all(), "name", names)
    new = {capitals(name): name for name in sorted(set(names) - known.keys(), reverse=True)}
    timing = {"sample_rate_hz": _rounded(sample_rate_hz), "samples": samples}
    spellings = sorted({*known.values(), *new.values()})
    Profile.objects.bulk_create([Profile(name=name, **timing) for name in spellings], ignore_conflicts=True)


def best_profile(fitting: list[Profile], sample_rate_hz: float, own_id: int | None) -> Profile:
    """One with a model, so that nothing is calibrated anew; then the printhead's own, which its baseline is for."""
    rate = _rounded(sample_rate_hz)
    return min(
        fitting, key=lambda each: (not each.live_version_id, each.pk != own_id, each.sample_rate_hz != rate, each.pk)
    )


def _rounded(sample_rate_hz: float) -> float:
    """Without the digits that single precision, or working it out from a time step, has added."""
    return float(f"{sample_rate_hz:.6g}")
