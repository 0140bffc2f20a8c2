"""A new profile learns what healthy is from a scan with no labels."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from django.db import transaction
from numpy.typing import NDArray

import diagnosis
from diagnosis.errors import DiagnosisError
from fleet.profiles import versions
from fleet.profiles.models import ModelVersion, Profile

if TYPE_CHECKING:
    from diagnosis.model import Model


@transaction.atomic
def calibrate(
    profile: Profile,
    read_scan: Callable[[], dict[str, NDArray[Any]]],
    ink_temperature_c: float | None,
    printhead_ids: Collection[int] = (),
) -> Profile:
    """The profile afresh: with a live version, or else with the `calibration_error` that says why not.

    `read_scan` gives the `signals`, `channel` and `printhead` for `diagnosis.train`. Of several scans
    that arrive together one calibrates, and the others wait here for its model.
    """
    profile = versions.locked(profile)
    if profile.live_version_id:
        return profile
    try:
        model = train(profile, read_scan(), ink_temperature_c)
    except DiagnosisError as error:
        profile.calibration_error = str(error)
        profile.save(update_fields=["calibration_error"])
        return profile
    go_live(profile, model, "Calibrated from a scan, with no labels.", printhead_ids)
    return profile


def train(profile: Profile, scan: dict[str, Any], ink_temperature_c: float | None) -> "Model":
    return diagnosis.train(
        sample_rate_hz=profile.sample_rate_hz, ink_temperature_c=ink_temperature_c, **scan, **profile.training_options
    )


def go_live(profile: Profile, model: "Model", reason: str, printhead_ids: Collection[int]) -> None:
    """As a provisional version. The caller holds the profile's lock."""
    versions.promote(versions.add_version(profile, model, ModelVersion.Source.CALIBRATION), reason)
    profile.refresh_from_db()
    profile.provisional, profile.calibrated_on = True, sorted({*profile.calibrated_on, *printhead_ids})
    profile.save(update_fields=["provisional", "calibrated_on"])
