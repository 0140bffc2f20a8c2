"""An admin's choices for a profile. They apply to the versions that are trained from then on."""

from typing import Any

from fleet.profiles.models import Profile


def change_profile(
    profile: Profile, *, false_alarm_rate: float | None = None, fault_sizes: dict[str, Any] | None = None
) -> Profile:
    """None leaves a choice as it is; `{}` restores the usual fault sizes."""
    given = {"false_alarm_rate": false_alarm_rate, "fault_sizes": fault_sizes}
    changes = {name: value for name, value in given.items() if value is not None}
    for name, value in changes.items():
        setattr(profile, name, value)
    profile.clean_fields(exclude=[field.name for field in Profile._meta.fields if field.name not in changes])
    profile.save(update_fields=list(changes))
    return profile
