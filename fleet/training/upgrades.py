"""Trains a new version, once, for each profile that a migration found on an earlier method. An admin promotes it."""

from django.db import transaction

from diagnosis.states import HEALTHY
from fleet.labels.sets import class_counts
from fleet.profiles.models import ModelVersion, Profile
from fleet.training import recent, runs
from fleet.training.models import Job, Run, Upgrade

FEWEST_SIGNALS = 30  # that training takes
SCANS_COUNTED, SCANS_A_PRINTHEAD = 40, 4


@transaction.atomic
def start_next() -> None:
    """One run at a time, and only while there is no other, so that an admin's own never waits behind many."""
    due = Upgrade.objects.filter(run=None, profile__archived_at=None).select_related("profile").order_by("pk")
    waiting = list(due.select_for_update(of=["self"]))
    if not waiting or Run.objects.filter(status__in=Job.ACTIVE).exists():
        return
    for upgrade in waiting:
        if _can_train(upgrade.profile):
            upgrade.run = runs.start_run(upgrade.profile, None)
            upgrade.save()
            return


def close(promoted: ModelVersion) -> None:
    """The offer ends with the first version of the present method that goes live. No rollback brings it back."""
    offers = Upgrade.objects.filter(profile=promoted.profile_id)
    (offers if promoted.findings else offers.filter(run__version=promoted)).delete()


def _can_train(profile: Profile) -> bool:
    scanned = sum(part.channels for part in recent.recent_parts(profile, SCANS_COUNTED, SCANS_A_PRINTHEAD))
    return max(scanned, class_counts(profile).get(HEALTHY, 0)) >= FEWEST_SIGNALS
