"""Makes one printhead of two records, or one profile of two. Mistakes raise `ValidationError`."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, F, Max, OuterRef, Q

from fleet.accounts.models import User
from fleet.alerts.changes import Changes, locked
from fleet.alerts.models import Event, Streak
from fleet.corrections import calibrations, stays
from fleet.corrections.models import Correction
from fleet.corrections.printheads import end_shared_name_doubts
from fleet.corrections.record import lock, record
from fleet.corrections.restating import last_scanned, restate
from fleet.labels.models import StagedImport
from fleet.printers.models import Alias, Printer, Printhead, ProfileAlias
from fleet.printers.serials import point_name
from fleet.profiles import versions
from fleet.profiles.matching import RATE_TOLERANCE
from fleet.profiles.models import Profile
from fleet.scans import queue
from fleet.scans.doubts.record import end_doubts
from fleet.scans.models import Doubt, Mask, RecentReadings, StoredBaseline
from fleet.training.models import Job

_OF_ITS_MODEL = ("live_version", "provisional", "doubt", "calibrated_on", "unconfirmed", "confirmed_at", "confirmed_by")


@transaction.atomic
def merge_printheads(duplicate: Printhead, into: Printhead, by: User) -> Correction:
    """`into` gets the history of both, and the place, profile and baseline of whichever was scanned last."""
    if duplicate == into:
        raise ValidationError({"into": "Choose another printhead than this one."})
    duplicate, kept = lock([duplicate, into])
    if both := duplicate.scans.filter(scan__printhead_scans__printhead=kept).first():
        cause = f"One scan by {both.scan.printer} holds both {duplicate} and {kept}, so they are two printheads."
        raise ValidationError({"into": cause})
    earlier, latest = sorted((duplicate, kept), key=last_scanned)
    travels = set(Printer.objects.filter(installations__printhead__in=(duplicate, kept)))
    end_shared_name_doubts([duplicate, kept])
    _close_alerts(earlier, f"The printhead {duplicate} was merged into {kept}.", by)
    end_doubts(Doubt.objects.filter(printhead=earlier))
    dropped = earlier.baselines.all().delete()[0]
    for model in (Streak, RecentReadings):
        model.objects.filter(printhead=earlier).delete()
    for derived in (Streak, RecentReadings, StoredBaseline, Doubt):
        derived.objects.filter(printhead=duplicate).update(printhead=kept)

    same = Q(action=OuterRef("action"), performed_at=OuterRef("performed_at")) | (Q(key=OuterRef("key")) & ~Q(key=""))
    logged_twice = duplicate.maintenance.filter(Exists(kept.maintenance.filter(same))).delete()[0]
    effects = {
        "Scans moved": duplicate.scans.update(printhead=kept),
        "Log entries moved": duplicate.maintenance.update(printhead=kept),
        "Repeated log entries deleted": logged_twice,
        "Labelled examples moved": duplicate.examples.update(printhead=kept, serial=kept.serial),
        "Alerts moved": duplicate.alerts.update(printhead=kept),
        "Baselines deleted": dropped,
    }
    calibrations.follow(duplicate, kept)
    earlier.baseline_resets.update(pending=False)
    duplicate.baseline_resets.update(printhead=kept)
    if Mask.objects.filter(printhead=kept).exclude(unused=[], accepted=[]).exists():
        effects["Masks deleted"] = Mask.objects.filter(printhead=duplicate).delete()[0]
    else:
        Mask.objects.filter(printhead=kept).delete()
        effects["Masks moved"] = Mask.objects.filter(printhead=duplicate).update(printhead=kept)
        duplicate.mask_changes.update(printhead=kept)
    stays.join(kept, duplicate, latest)

    duplicate.aliases.update(printhead=kept)
    point_name(None, duplicate.serial, kept)
    if len(travels) > 1:
        # Or the scans that these printers took in turn would split it again.
        kept.aliases.filter(printer__in=travels).update(kind=Alias.Kind.VOUCHED)
        for printer in travels:
            vouched = {"printhead": kept, "kind": Alias.Kind.VOUCHED}
            Alias.objects.get_or_create(printer=printer, name=kept.serial, defaults=vouched)
    kept.sent_as = "" if latest.own_name == kept.serial else latest.own_name
    kept.profile_id, kept.overruled_profile = latest.profile_id, latest.overruled_profile
    kept.save(update_fields=["sent_as", "profile", "overruled_profile"])
    summary = f"Merge printhead {duplicate} into {kept}. Scans that name either go to {kept}."
    duplicate.delete()
    restate([kept])
    return record(Correction.Kind.MERGE, summary, by, effects)


def _close_alerts(printhead: Printhead, reason: str, by: User) -> None:
    changes = Changes()
    for alert in locked(printhead.alerts.all()):
        changes.close(alert, Event.Kind.CLOSED, reason, by=by)
    changes.save()


@transaction.atomic
def merge_profiles(duplicate: Profile, into: Profile, by: User) -> Correction:
    """`into` keeps its settings and its live version. Stored diagnoses stay as they are."""
    if duplicate == into:
        raise ValidationError({"into": "Choose another profile than this one."})
    if duplicate.samples != into.samples or abs(duplicate.sample_rate_hz / into.sample_rate_hz - 1) > RATE_TOLERANCE:
        cause = f"{duplicate} and {into} differ in length, or in rate by over {RATE_TOLERANCE:.1%}"
        raise ValidationError({"into": f"{cause}, so no model fits both."})
    duplicate, kept = lock_profiles(duplicate, into)
    last = kept.versions.aggregate(last=Max("number", default=0))["last"]
    summary = f"Merge profile {duplicate} into {kept}."
    if last and duplicate.versions.exists():
        summary += f" Its versions are numbered on from {last + 1}."
    if kept.live_version_id and not kept.doubt:
        end_doubts(Doubt.objects.filter(kind=Doubt.Kind.UNCONFIRMED_PROFILE, printhead__profile=duplicate))
    effects = {
        "Printheads moved": duplicate.printheads.update(profile=kept),
        "Scans moved": duplicate.printhead_scans.update(profile=kept),
        "Labelled examples moved": duplicate.examples.update(profile=kept),
        "Versions moved": duplicate.versions.update(profile=kept, number=F("number") + last),
    }
    for rows in (duplicate.label_batches, duplicate.runs, duplicate.rediagnoses):
        rows.update(profile=kept)
    for model in (StagedImport, ProfileAlias):
        model.objects.filter(profile=duplicate).update(profile=kept)
    if kept.live_version_id:
        # A rollback must never lead to the other's model, nor a baseline carry over what that model took for healthy.
        effects["Promotions forgotten"] = duplicate.promotions.all().delete()[0]
        effects["Baselines deleted"] = StoredBaseline.objects.filter(profile=duplicate).delete()[0]
    elif duplicate.live_version_id:
        duplicate.promotions.update(profile=kept)
        StoredBaseline.objects.filter(profile=duplicate).update(profile=kept)
        Profile.objects.filter(pk=kept.pk).update(
            calibration_error="", **{name: getattr(duplicate, name) for name in _OF_ITS_MODEL}
        )
    if duplicate.name != kept.name:
        ProfileAlias.objects.filter(name=duplicate.name).delete()
        ProfileAlias.objects.create(name=duplicate.name, profile=kept)
        summary += f" Scans that name {duplicate.name} go to {kept.name}."
    duplicate.delete()
    transaction.on_commit(queue.release_waiting)
    return record(Correction.Kind.MERGE, summary, by, effects)


def lock_profiles(going: Profile, *others: Profile) -> list[Profile]:
    """Them afresh, with no scan, label or training of the one that is to go under way."""
    lock(Printhead.objects.filter(Q(profile=going) | Q(pk__in=going.printhead_scans.values("printhead"))))
    try:
        fresh = [versions.locked(profile) for profile in (going, *others)]
    except Profile.DoesNotExist:
        raise ValidationError("A profile has just been merged or deleted. Look again.") from None
    for profile in fresh:
        if any(jobs.filter(status__in=Job.ACTIVE).exists() for jobs in (profile.runs, profile.rediagnoses)):
            raise ValidationError(f"{profile} is being trained or diagnosed again. Wait for that, or cancel it.")
    return fresh
