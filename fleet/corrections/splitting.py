"""Makes two printheads of one record: when printers share a name, or when an admin asks."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from fleet.accounts.models import User
from fleet.accounts.validators import NAME_LENGTH
from fleet.alerts.models import Streak
from fleet.corrections import calibrations, stays
from fleet.corrections.models import Correction
from fleet.corrections.printheads import checked_serial
from fleet.corrections.record import lock, record
from fleet.corrections.restating import restate
from fleet.labels.models import Example
from fleet.pipeline import follow_ups
from fleet.printers.models import Alias, Printer, Printhead
from fleet.printers.serials import point_name, stored_serials
from fleet.scans.doubts.record import set_doubts
from fleet.scans.doubts.shared_names import Claim
from fleet.scans.models import Doubt, Mask, Scan


def keep_apart(scan: Scan, claims: Sequence[Claim], **signal: Any) -> None:
    """Receives `names_shared`."""
    printer, changed = scan.printer, []
    follow_ups.settle([claim.printhead.pk for claim in claims])
    for claim in claims:
        source = claim.printhead
        own = Printhead.objects.create(
            serial=free_serial(claim.name, f"@{printer.serial}"), sent_as=claim.name, profile_id=source.profile_id
        )
        point_name(printer, claim.name, own, Alias.Kind.SHARED)
        effects = divide(source, own, printer, claim.since)
        holder = source.printer or stays.stays_of(source)[-1].printer
        summary = f"{printer} and {holder} both call a printhead {claim.name}. The one in {printer} is now {own}."
        record(Correction.Kind.SPLIT, summary, None, effects)
        set_doubts(Doubt.Kind.SHARED_NAME, printer.pk, {own.pk: summary})
        scan.notes.append(f"Another printer has a printhead named {claim.name}, so this one is kept as {own}.")
        # With no history, it is installed along with the scan's other newcomers.
        if effects["Scans moved"] or own.installations.exists():
            stays.mend(own, printer, scan.taken_at)
            changed += [source, own]
            if source.printer_id:
                stays.mend(source, None, scan.taken_at)
                set_doubts(Doubt.Kind.SHARED_NAME, source.printer_id, {source.pk: summary})
    scan.save(update_fields=["notes"])
    restate(changed)


@transaction.atomic
def split_printhead(
    printhead: Printhead, by: User, serial: str = "", printer: Printer | None = None, since: datetime | None = None
) -> Correction:
    """A new printhead gets one printer's scans, or those from a time on. Mistakes raise `ValidationError`."""
    if bool(printer) == bool(since):
        raise ValidationError("Give either the printer whose scans are to be split off, or the time from which.")
    (source,) = lock([printhead])
    name, field = source.own_name, "printer" if printer else "since"
    parts = source.scans.filter(scan__printer=printer) if printer else source.scans.filter(taken_at__gte=since)
    if (latest := parts.order_by("taken_at", "pk").last()) is None:
        raise ValidationError({field: f"{source} has no such scans."})
    if parts.count() == source.scans.count():
        raise ValidationError({field: f"Those are all the scans of {source}. Rename it instead."})
    sender, suffix = latest.scan.printer, f"@{printer.serial}" if printer else f"@{latest.taken_at:%Y-%m-%d}"
    serial = checked_serial(serial) if serial.strip() else free_serial(name, suffix)
    target = Printhead.objects.create(serial=serial, sent_as=name, profile_id=source.profile_id)
    effects = divide(source, target, printer, since)
    stays.mend(target, sender, latest.taken_at)
    stays.mend(source, None, latest.taken_at)
    # Its printers' names for the old one now mean the new one.
    senders = {sender.pk, target.printer_id or sender.pk}
    source.aliases.filter(printer__in=senders).update(printhead=target, kind=Alias.Kind.PLAIN)
    for each in Printer.objects.filter(pk__in=senders):
        point_name(each, name, target, Alias.Kind.SHARED if printer else Alias.Kind.PLAIN)
    restate([source, target])
    which = f"by {printer}" if printer else f"from {timezone.localtime(since):%Y-%m-%d %H:%M %Z} on"
    summary = f"Split the scans {which} off printhead {source}, as {target}. What {sender} calls {name} goes to that."
    return record(Correction.Kind.SPLIT, summary, by, effects)


def free_serial(name: str, suffix: str) -> str:
    endings = (suffix[: NAME_LENGTH // 2] + (f"-{number}" if number > 1 else "") for number in count(1))
    serials = (name[: NAME_LENGTH - len(ending)] + ending for ending in endings)
    return next(serial for serial in serials if not stored_serials([serial]))


def divide(source: Printhead, target: Printhead, printer: Printer | None, since: datetime | None) -> dict[str, int]:
    """Give `target`, which is new, the history of `source` in one printer, or from a time on, or both."""

    def chosen(printer_field: str, time_field: str) -> Q:
        bounds = {printer_field: printer, f"{time_field}__gte": since}
        return Q(**{name: value for name, value in bounds.items() if value})

    effects = {
        "Scans moved": source.scans.filter(chosen("scan__printer", "taken_at")).update(printhead=target),
        "Log entries moved": source.maintenance.filter(chosen("printer", "performed_at")).update(printhead=target),
    }
    stays.hand_over(source, target, printer, since)
    if not effects["Scans moved"]:
        return effects
    examples = Example.objects.filter(printhead=source, printhead_scan__printhead=target)
    effects["Labelled examples moved"] = examples.update(printhead=target, serial=target.serial)
    effects["Alerts moved"] = _hand_over_alerts(source, target, chosen("printer", "since"))
    effects["Masks moved"] = _hand_over_mask(source, target)
    # Each channel's level is a blend of two printheads', and cannot be taken apart.
    effects["Baselines started afresh"] = source.baselines.all().delete()[0]
    doubts = Doubt.objects.filter(printhead=source).exclude(kind=Doubt.Kind.SHARED_NAME)
    (doubts.filter(printer=printer) if printer else doubts).update(printhead=target)
    for printhead, namesake in ((source, target), (target, source)):
        # A scan that named no profile took whichever the other printer had just named.
        borrowed = calibrations.brought_by(namesake, printhead) if printer else []
        scans = printhead.scans.order_by("taken_at", "pk")
        if latest := scans.exclude(profile__in=borrowed).last() or scans.last():
            printhead.profile_id = source.profile_id if source.overruled_profile else latest.profile_id
    Printhead.objects.bulk_update([source, target], ["profile"])
    calibrations.follow(source, target)
    if since and not printer:
        source.baseline_resets.filter(reset_at__gte=since).update(printhead=target)
    return effects


def _hand_over_alerts(source: Printhead, target: Printhead, without_evidence: Q) -> int:
    """An alert belongs with the last scan that showed its fault, and to that scan's printer."""
    moved = 0
    for alert in source.alerts.filter(Q(evidence__printhead=target) | (Q(evidence=None) & without_evidence)):
        alert.printhead = target
        alert.printer_id = alert.evidence.scan.printer_id if alert.evidence else alert.printer_id
        alert.save(update_fields=["printhead", "printer"])
        if alert.closed_at is None:
            Streak.objects.filter(printhead=source, rule=alert.rule_id).update(printhead=target)
        moved += 1
    return moved


def _hand_over_mask(source: Printhead, target: Printhead) -> int:
    """It belongs with the scan that was showing when it was last changed."""
    change = source.mask_changes.order_by("pk").last()
    if change is None:
        return 0
    shown = Scan.objects.filter(printhead_scans__printhead__in=(source, target), received_at__lte=change.at)
    if (
        shown.order_by("taken_at", "received_at").values_list("printhead_scans__printhead", flat=True).last()
        != target.pk
    ):
        return 0
    source.mask_changes.update(printhead=target)
    return Mask.objects.filter(printhead=source).update(printhead=target)
