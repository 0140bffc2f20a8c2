"""A profile's models: storing one, making it live, and loading it."""

import io
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.db.models import Max

import diagnosis
from fleet.accounts.models import User
from fleet.profiles.models import ModelVersion, Profile, Promotion

if TYPE_CHECKING:
    from diagnosis.model import Model


def locked(profile: Profile) -> Profile:
    """The profile afresh, held until the transaction ends. Scans that refer to it can still be stored meanwhile."""
    return Profile.objects.select_for_update(no_key=True).get(pk=profile.pk)


def as_file(model: "Model") -> bytes:
    file = io.BytesIO()
    model.save(file)
    return file.getvalue()


@transaction.atomic
def add_version(profile: Profile, model: "Model", source: str, by: User | None = None) -> ModelVersion:
    last = locked(profile).versions.aggregate(last=Max("number", default=0))["last"]
    return profile.versions.create(
        number=last + 1,
        source=source,
        file=as_file(model),
        options=model.options.as_dict(),
        # PostgreSQL does not keep the order of a JSON object's keys.
        report=model.report.as_dict() | {"subjects": list(model.report.findings)},
        created_by=by,
    )


@transaction.atomic
def promote(version: ModelVersion, reason: str = "", by: User | None = None, **logged: Any) -> Promotion:
    """Make the version live. Workers use it from their next scan on."""
    profile = locked(version.profile)
    previous_id = profile.live_version_id
    profile.live_version, profile.calibration_error, profile.provisional = version, "", False
    profile.save(update_fields=["live_version", "calibration_error", "provisional"])
    return profile.promotions.create(version=version, previous_id=previous_id, reason=reason, promoted_by=by, **logged)


@lru_cache(maxsize=32)
def load_model(version_id: int) -> "Model":
    """A version never changes, so a process loads it once."""
    file = ModelVersion.objects.values_list("file", flat=True).get(pk=version_id)
    return diagnosis.load(io.BytesIO(file))
