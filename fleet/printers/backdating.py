"""Makes room in the stays for a move or a replacement that is recorded late. Mistakes raise `ValidationError`."""

from collections.abc import Collection
from datetime import UTC, datetime

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone

from fleet.printers.models import Installation, Printer, Printhead

EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)


def check_moment(at: datetime) -> None:
    if at > timezone.now():
        raise ValidationError({"at": "This time is in the future. Leave it out for just now."})
    if at < EARLIEST:
        raise ValidationError({"at": f"This time is before {EARLIEST.year}."})


def check_departure(printhead: Printhead, at: datetime, destination: Printer | None) -> None:
    """Since then it must have been nowhere but in `destination`, and there only as its scans showed."""
    elsewhere = printhead.scans.exclude(scan__printer=destination).filter(taken_at__gt=at)
    if part := elsewhere.select_related("scan__printer").order_by("taken_at").last():
        _refuse(f"{part.scan.printer} still scanned {printhead} at", part.taken_at)
    for stay in _since(printhead.installations.order_by("-installed_at"), at):
        if stay.removed_at and stay.removal not in ("", *Installation.BY_SCANS):
            _refuse(f"{printhead} was taken out of {stay.printer} at", stay.removed_at)
        is_seen_there = stay.printer == destination and stay.reason in Installation.BY_SCANS
        if stay.installed_at > at and not is_seen_there:
            _refuse(f"{printhead} went into slot {stay.slot} of {stay.printer} only at", stay.installed_at)


def rewind(printhead: Printhead, at: datetime, removal: str) -> None:
    """It left its place at that moment, and what scans made of it afterwards is forgotten."""
    printhead.installations.filter(installed_at__gte=at).delete()
    _since(printhead.installations.all(), at).update(removed_at=at, removal=removal)


def held_since(printer: Printer, at: datetime, others_than: Collection[Printhead]) -> dict[int, Installation]:
    """By slot, the last stay in each that has not been free all the time since."""
    stays = _since(printer.installations.exclude(printhead__in=others_than), at).select_related("printhead")
    return {stay.slot: stay for stay in stays.order_by("installed_at")}


def check_slot(printer: Printer, slot: int, at: datetime, others_than: Collection[Printhead]) -> None:
    if stay := held_since(printer, at, others_than).get(slot):
        if stay.removed_at is None:
            raise ValidationError({"at": f"Slot {slot} of {printer} holds {stay.printhead}."})
        _refuse(f"Slot {slot} of {printer} held {stay.printhead} until", stay.removed_at)


def _since(stays: QuerySet[Installation], at: datetime) -> QuerySet[Installation]:
    return stays.exclude(removed_at__lte=at)


def _refuse(fact: str, moment: datetime) -> None:
    raise ValidationError({"at": f"{fact} {timezone.localtime(moment):%Y-%m-%d %H:%M:%S %Z}. Give a later time."})
