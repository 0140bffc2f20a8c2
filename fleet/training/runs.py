"""Starting runs. `execution` is what a worker then does."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from diagnosis.errors import DiagnosisError
from fleet.accounts.models import User
from fleet.profiles.models import ModelVersion, Profile
from fleet.training import jobs
from fleet.training.models import Job, Run, VersionRecord

CHOICES = ("detector", "isolator", "signal", "mu", "false_alarm_rate", "seed")


def start_run(profile: Profile, by: User | None, *, compare_all: bool = False, **options: Any) -> Run:
    """`options` are any of `CHOICES`; None stands for the default. The same run twice at once is one run."""
    from diagnosis.options import Options  # it loads SciPy, which would slow the start of every command

    if profile.archived_at:
        raise ValidationError({"profile": "This profile is archived."})
    chosen = {name: value for name, value in options.items() if value is not None}
    for name, value in chosen.items():
        if name not in CHOICES:
            raise ValidationError({name: f"There is no such option. Choose from {', '.join(CHOICES)}."})
        try:
            Options(**{name: value})
        except DiagnosisError as error:
            raise ValidationError({name: str(error)}) from None
    if compare_all:
        chosen = {name: value for name, value in chosen.items() if name not in ("detector", "isolator", "signal")}
    resolved = Options(**profile.training_options | chosen).as_dict()
    return _start(by, profile=profile, options=resolved, compare_all=compare_all, reproduces=None)


def start_reproduction(version: ModelVersion, by: User | None) -> Run:
    """Train the version again from its record. The run ends with `identical` and `outcome`, and makes no version."""
    if not VersionRecord.objects.filter(version=version).exists():
        raise ValidationError(
            "This version was calibrated from a scan, so it has no training set to reproduce it from."
        )
    return _start(by, profile=version.profile, options=version.options, reproduces=version)


@transaction.atomic
def _start(by: User | None, **fields: Any) -> Run:
    # One that is running has read its labels already, so only a waiting one can stand in.
    if waiting := Run.objects.filter(status=Job.Status.QUEUED, **fields).first():
        return waiting
    run = Run.objects.create(created_by=by, **fields)
    jobs.send(run)
    return run
