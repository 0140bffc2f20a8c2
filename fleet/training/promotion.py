"""Making a version live, and going back. Anything that could make diagnoses worse must be confirmed."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.template.defaultfilters import pluralize
from django.utils import timezone

from diagnosis.states import FIRST_STATES, STATES
from fleet.accounts.models import User
from fleet.profiles import versions
from fleet.profiles.models import FaultClass, ModelVersion, Profile, Promotion
from fleet.scans import queue
from fleet.scans.doubts import profiles as profile_doubts
from fleet.training import upgrades
from fleet.training.models import VersionRecord

FAR_MORE = 1.5  # times as many flagged channels, beyond a margin of:
STRAY_CHANNELS, STRAY_SHARE = 5, 0.001
REASON_LENGTH = 1_000


class NeedsConfirmation(ValidationError):
    def __init__(self, concerns: list[str]) -> None:
        super().__init__(" ".join([*concerns, "Confirm to promote it all the same."]))
        self.concerns = concerns


def concerns(version: ModelVersion) -> list[str]:
    """Why this version may be worse than the one that is live now."""
    live = Profile.objects.select_related("live_version").defer("live_version__file").get(pk=version.profile_id)
    if live.live_version is None or live.live_version == version:
        return []
    return list(_concerns(version, live.live_version))


@transaction.atomic
def promote(version: ModelVersion, by: User | None, *, reason: str = "", confirmed: bool = False) -> Promotion:
    if versions.locked(version.profile).live_version_id == version.pk:
        raise ValidationError(f"Version {version.number} is live already.")
    if (found := concerns(version)) and not confirmed:
        raise NeedsConfirmation(found)
    return _make_live(version, by, reason, overridden=found)


@transaction.atomic
def confirm(profile: Profile, by: User) -> Profile:
    """A person vouches for the self-calibrated version, which then stays as it is."""
    profile = versions.locked(profile)
    if not profile.provisional:
        raise ValidationError("This profile has no provisional model, so there is nothing to confirm.")
    profile.provisional, profile.confirmed_at, profile.confirmed_by = False, timezone.now(), by
    profile.save(update_fields=["provisional", "confirmed_at", "confirmed_by"])
    profile_doubts.settle(profile)
    return profile


def rollback_target(profile: Profile) -> ModelVersion | None:
    """What was live before the live version. Each rollback goes one further back."""
    standing: list[int] = []
    for version_id, rollback in profile.promotions.order_by("pk").values_list("version", "rollback"):
        standing = standing[:-1] if rollback else [*standing, version_id]
    return ModelVersion.objects.get(pk=standing[-2]) if len(standing) > 1 else None


@transaction.atomic
def roll_back(profile: Profile, by: User | None, *, reason: str = "") -> Promotion:
    """It needs no confirmation: the fleet has run on that version before."""
    if (target := rollback_target(versions.locked(profile))) is None:
        raise ValidationError("There is no earlier live version to go back to.")
    return _make_live(target, by, reason, rollback=True)


def _make_live(version: ModelVersion, by: User | None, reason: str, **logged: Any) -> Promotion:
    if len(reason) > REASON_LENGTH or "\0" in reason:
        raise ValidationError({"reason": f"Use plain text of at most {REASON_LENGTH:,} characters."})
    if gone := _taught_classes(version) - set(FaultClass.objects.values_list("name", flat=True)):
        raise ValidationError(f"This version names a class that no longer exists: {', '.join(sorted(gone))}.")
    transaction.on_commit(queue.release_waiting)
    upgrades.close(version)
    profile_doubts.settle(version.profile)
    return versions.promote(version, reason, by, **logged)


def _taught_classes(version: ModelVersion) -> set[str]:
    """What labels taught it, beyond the states that all models share. A built-in one may have begun as an admin's."""
    labelled = version.report.get("labels", {})
    known = set(version.report.get("sources", ())) - set(FIRST_STATES)
    return {name for name in known if name not in STATES or labelled.get(name)}


def _concerns(version: ModelVersion, live: ModelVersion) -> Iterator[str]:
    if lost := _taught_classes(live) - set(version.report.get("sources", ())):
        yield f"It does not know {', '.join(sorted(lost)).replace('_', ' ')}, which the live version can name."
    evaluation = VersionRecord.objects.filter(version=version).values_list("evaluation", flat=True).first()
    if not evaluation or (evaluation["live_version"] or {}).get("id") != live.pk:
        yield f"It has not been compared with version {live.number}, which is live now."
        return
    if evaluation["verdict"] == "worse":
        kind = (
            "real" if evaluation["real"] and evaluation["real"].get("verdict") == "worse" else evaluation["judged_on"]
        )
        new, old = evaluation[kind]["new"], evaluation[kind]["live"]
        figures = [f"{new['accuracy']['count']:,} right against {old['accuracy']['count']:,}"]
        if new["mean_recall"] is not None:
            figures.append(f"with a mean recall of {new['mean_recall']:.1%} against {old['mean_recall']:.1%}")
        if (alarms := new["far"]["count"]) > old["far"]["count"]:
            figures.append(f"and {alarms:,} false alarm{pluralize(alarms)} against {old['far']['count']:,}")
        yield f"It scores worse than the live version on {new['accuracy']['of']:,} {kind} labels: {', '.join(figures)}."
    if changes := evaluation["changes"]:
        new, old = changes["flagged_new"], changes["flagged_live"]
        margin = max(STRAY_CHANNELS, STRAY_SHARE * changes["channels"])
        if max(new, old) > FAR_MORE * min(new, old) + margin:
            yield (
                f"It would flag far {'more' if new > old else 'fewer'} channels in recent scans: "
                f"{new:,} of {changes['channels']:,}, where the live version flags {old:,}."
            )
    elif evaluation["verdict"] is None:
        yield "There were no labels and no recent scans to compare it with the live version on."
