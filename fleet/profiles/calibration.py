"""A new profile learns what healthy is from a scan with no labels."""

from collections.abc import Callable
from typing import Any

from django.db import transaction
from numpy.typing import NDArray

import diagnosis
from diagnosis.errors import DiagnosisError
from fleet.profiles import versions
from fleet.profiles.models import ModelVersion, Profile


@transaction.atomic
def calibrate(
    profile: Profile, read_scan: Callable[[], dict[str, NDArray[Any]]], ink_temperature_c: float | None
) -> Profile:
    """The profile afresh: with a live version, or else with the `calibration_error` that says why not.

    `read_scan` gives the `signals`, `channel` and `printhead` for `diagnosis.train`. Of several scans
    that arrive together one calibrates, and the others wait here for its model.
    """
    profile = versions.locked(profile)
    if profile.live_version_id:
        return profile
    scan: dict[str, Any] = read_scan()
    try:
        model = diagnosis.train(
            sample_rate_hz=profile.sample_rate_hz,
            ink_temperature_c=ink_temperature_c,
            **scan,
            **profile.training_options,
        )
    except DiagnosisError as error:
        profile.calibration_error = str(error)
        profile.save(update_fields=["calibration_error"])
        return profile
    version = versions.add_version(profile, model, ModelVersion.Source.CALIBRATION)
    versions.promote(version, "Calibrated from a scan, with no labels.")
    profile.refresh_from_db()
    return profile
