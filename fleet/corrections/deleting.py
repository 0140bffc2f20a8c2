"""Deletes what a slip made. Where real history or labels would go with it, it raises `ValidationError` instead."""

from collections.abc import Sequence
from itertools import zip_longest

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from fleet.accounts.models import User
from fleet.alerts.models import Alert
from fleet.corrections import stays
from fleet.corrections.merging import lock_profiles
from fleet.corrections.models import Correction
from fleet.corrections.printheads import end_shared_name_doubts
from fleet.corrections.record import lock, record
from fleet.corrections.restating import restate
from fleet.labels.models import Example
from fleet.maintenance.models import Action, Maintenance
from fleet.printers.models import Printer, Printhead, Site
from fleet.profiles.models import ModelVersion, Profile
from fleet.scans.doubts.record import end_doubts
from fleet.scans.models import Doubt, PrintheadScan, Scan

MOST_SCANS = 3  # more than a first try or two is history


@transaction.atomic
def delete_printhead(printhead: Printhead, by: User) -> Correction:
    (printhead,) = lock([printhead])
    remedy = "Merge it into the right printhead, or archive it."
    _refuse_history(printhead, printhead.scans.all(), printhead.examples.all(), printhead.maintenance.all(), remedy)
    summary = f"Delete printhead {printhead}."
    effects = {"Scans deleted": _delete_parts(printhead.scans.all())} | _delete_printheads([printhead])
    return record(Correction.Kind.DELETE, summary, by, effects)


@transaction.atomic
def delete_profile(profile: Profile, by: User) -> Correction:
    """Its printheads go back to the profile of their last other scan."""
    (profile,) = lock_profiles(profile)
    parts, remedy = profile.printhead_scans.all(), "Merge it into the right profile."
    _refuse_history(profile, parts, profile.examples.all(), Maintenance.objects.none(), remedy)
    if profile.versions.filter(source=ModelVersion.Source.TRAINING).exists():
        raise ValidationError(f"{profile} has a trained version, which would be lost. {remedy}")
    printheads = list(Printhead.objects.filter(scans__profile=profile).distinct())
    moved = list(profile.printheads.all())
    end_doubts(Doubt.objects.filter(kind=Doubt.Kind.UNCONFIRMED_PROFILE, printhead__in=moved))
    for printhead in moved:
        if (part := printhead.scans.exclude(profile=profile).order_by("taken_at", "pk").last()) is None:
            raise ValidationError(f"{printhead} has had no other profile. Give it one, or delete it, first.")
        printhead.profile_id, printhead.overruled_profile = part.profile_id, ""
    Printhead.objects.bulk_update(moved, ["profile", "overruled_profile"])
    summary = f"Delete profile {profile}."
    effects = {"Scans deleted": _delete_parts(parts), "Printheads returned to their earlier profile": len(moved)}
    Profile.objects.filter(pk=profile.pk).update(live_version=None)
    if upgrade := getattr(profile, "upgrade", None):
        upgrade.delete()
    for rows in (profile.promotions, profile.rediagnoses, profile.runs, profile.label_batches):
        rows.all().delete()
    effects["Versions deleted"] = profile.versions.all().delete()[0]
    profile.delete()
    restate(printheads)
    return record(Correction.Kind.DELETE, summary, by, effects)


@transaction.atomic
def delete_printer(printer: Printer, by: User) -> Correction:
    """With the printheads that only it has known. Any other goes back to where it was."""
    known = Printhead.objects.filter(installations__printer=printer).union(
        Printhead.objects.filter(scans__scan__printer=printer)
    )
    printheads, remedy = lock(known, [printer.pk]), "Archive it instead."
    parts = PrintheadScan.objects.filter(scan__printer=printer)
    own = [
        head
        for head in printheads
        if not head.installations.exclude(printer=printer).exists() and not head.scans.exclude(pk__in=parts).exists()
    ]
    examples = Example.objects.filter(printhead__in=own) | Example.objects.filter(printhead_scan__in=parts)
    _refuse_history(printer, parts, examples, printer.maintenance.all(), remedy)
    others = [head for head in printheads if head not in own]
    summary = f"Delete printer {printer.serial}. Its tokens stop working."
    effects = {"Scans deleted": printer.scans.count(), "Printheads deleted": len(own)} | _delete_printheads(own)
    effects["Printheads returned to their earlier printer"] = sum(head.printer_id == printer.pk for head in others)
    for rows in (printer.scans, printer.maintenance, printer.installations):
        rows.all().delete()
    for printhead in others:
        stays.mend(printhead, None, printer.created_at)
        # Its alerts outlast this printer.
        if printhead.printer_id not in (None, printer.pk):
            printhead.alerts.filter(printer=printer).update(printer=printhead.printer_id)
    printer.printheads.update(printer=None, slot=None, archived_at=printer.created_at)
    printer.alerts.all().delete()
    Printer.objects.filter(pk=printer.pk).delete()
    restate(others)
    return record(Correction.Kind.DELETE, summary, by, effects)


def record_site_removal(site: Site, by: User | None, **signal: object) -> None:
    """Receives `site_removed`. Only a site with no printers can go, so there is nothing to preview."""
    record(Correction.Kind.DELETE, f"Delete site {site}.", by, {})


def _refuse_history(
    what: object, parts: QuerySet[PrintheadScan], examples: QuerySet[Example], log: QuerySet[Maintenance], remedy: str
) -> None:
    if (scans := parts.values("scan").distinct().count()) > MOST_SCANS:
        loss = f"{scans:,} scans"
    elif examples.exists() or parts.filter(scan__labelled__gt=0).exists():
        loss = "labels"
    elif log.exclude(logged_by=None).exclude(action=Action.REPLACE).exists():
        loss = "maintenance that a person logged"
    else:
        return
    raise ValidationError(f"{what} has {loss}, which would be lost. {remedy}")


def _delete_printheads(printheads: Sequence[Printhead]) -> dict[str, int]:
    end_shared_name_doubts(list(printheads))
    alerts, log = Alert.objects.filter(printhead__in=printheads), Maintenance.objects.filter(printhead__in=printheads)
    effects = {"Alerts deleted": alerts.count(), "Log entries deleted": log.count()}
    for rows in (alerts, log, PrintheadScan.objects.filter(printhead__in=printheads)):
        rows.delete()
    Printhead.objects.filter(pk__in=[printhead.pk for printhead in printheads]).delete()
    return effects


def _delete_parts(parts: QuerySet[PrintheadScan]) -> int:
    """A scan stays for its other printheads. The waveform file of one that goes is left to the sweep for orphans."""
    scans = list(Scan.objects.filter(pk__in=parts.values("scan")))
    parts.delete()
    for scan in scans:
        if not (rest := list(scan.printhead_scans.all())):
            scan.delete()
            continue
        scan.channels = sum(part.channels for part in rest)
        if scan.counts:
            scan.counts = [sum(column) for column in zip_longest(*(part.counts for part in rest), fillvalue=0)]
            scan.faulty = sum(part.faulty for part in rest)
        scan.save(update_fields=["channels", "counts", "faulty"])
    return len(scans)
