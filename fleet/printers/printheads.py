"""What people do to printheads. Only installations change, so no history is lost. Mistakes raise `ValidationError`."""

from datetime import datetime
from itertools import count

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from diagnosis.files.values import MAX_SLOT
from fleet import locks
from fleet.accounts.models import User
from fleet.printers import backdating
from fleet.printers.installations import install, retire, take_out
from fleet.printers.models import Installation, Printer, Printhead
from fleet.printers.serials import bring_name_along, stored_serial
from fleet.printers.signals import printhead_replaced

Reason, Removal = Installation.Reason, Installation.Removal
_Moves = dict[Printhead, tuple[Printer, int | None]]


def printheads_in_use() -> QuerySet[Printhead]:
    """Those that are in a printer, with neither of the two archived."""
    return Printhead.objects.filter(archived_at=None, printer__isnull=False, printer__archived_at=None)


@transaction.atomic
def move_printhead(
    printhead: Printhead, printer: Printer, slot: int | None = None, *, swap: bool = False, at: datetime | None = None
) -> None:
    """Put it in the slot, or the lowest free one. With `swap`, the slot's occupant takes its old place.

    An archived printhead is restored by this. `at` dates the move back, even one that scans have shown since.
    """
    if slot is not None and not 0 <= slot <= MAX_SLOT:
        raise ValidationError({"slot": f"Slots go from 0 to {MAX_SLOT:,}."})
    _lock_printers(printhead, printer)
    occupant = _lock_printheads(printhead, Q() if slot is None else Q(printer=printer, slot=slot))
    if not printer.is_active:
        raise ValidationError({"printer": f"{printer} is archived. Restore it first."})
    if printhead.printer == printer and slot in (None, printhead.slot):
        if not (at and printhead.installations.filter(removed_at=None, installed_at__gt=at).exists()):
            raise ValidationError({"slot": f"{printhead} is in slot {printhead.slot} of {printer} already."})
        slot = printhead.slot
    moves = {printhead: (printer, slot)}
    if occupant:
        if not (swap and printhead.printer):
            remedy = "swap the two" if printhead.printer else "replace that printhead"
            raise ValidationError({"slot": f"Slot {slot} holds {occupant}. Choose a free slot, or {remedy}."})
        moves[occupant] = (printhead.printer, printhead.slot)
    if at:
        moves = _make_room(moves, at)
    at = at or _moment(*moves)
    take_out(list(moves), at, Removal.MOVE)
    for each, (destination, place) in moves.items():
        reason = Reason.RESTORATION if each.archived_at else Reason.MOVE
        install([each], destination, at, [] if place is None else [place], reason)
    for each, (destination, _) in moves.items():
        bring_name_along(each, destination)


def _make_room(moves: _Moves, at: datetime) -> _Moves:
    """For moves that were made at `at`. One with no slot gets the lowest that has been free since."""
    backdating.check_moment(at)
    placed: _Moves = {}
    for printhead, (printer, slot) in moves.items():
        if slot is None:
            held = backdating.held_since(printer, at, moves)
            slot = next(free for free in count(1) if free not in held)
        backdating.check_departure(printhead, at, printer)
        backdating.check_slot(printer, slot, at, moves)
        backdating.rewind(printhead, at, Removal.MOVE)
        placed[printhead] = (printer, slot)
    return placed


@transaction.atomic
def replace_printhead(
    printhead: Printhead, serial: str, by: User | None = None, at: datetime | None = None
) -> Printhead:
    """Archive it, and give its slot to `serial`: a new printhead of the same profile, or one that is known already.

    `at` dates the replacement back, even one that scans have shown since.
    """
    serial = serial.strip()
    Printhead(serial=serial).clean_fields(exclude=["profile"])
    stay = last_installation(printhead)
    _lock_printers(printhead, *([stay.printer] if stay else []))
    locks.hold_until_commit(locks.REGISTERING)
    serial = stored_serial(serial, stay.printer if stay else None)
    if serial == printhead.serial:
        cause = "A printhead cannot replace itself. Give the new one's serial, or split this one if it has the same."
        raise ValidationError({"serial": cause})
    Printhead.objects.get_or_create(serial=serial, defaults={"profile_id": printhead.profile_id})
    successor = _lock_printheads(printhead, Q(serial=serial))
    assert successor
    stay = last_installation(printhead)
    if stay and stay.removal in (Removal.SLOT, Removal.INFERRED):
        assert stay.removed_at
        at = min(at or stay.removed_at, stay.removed_at)  # scans showed that it had gone by then
    elif stay is None or stay.removed_at:
        raise ValidationError(f"{printhead} is archived, so it has no slot to give up.")
    if at:
        backdating.check_moment(at)
        backdating.check_departure(printhead, at, None)
        backdating.check_departure(successor, at, stay.printer)
        backdating.check_slot(stay.printer, stay.slot, at, [printhead, successor])
    printhead_replaced.send(Printhead, printhead=printhead, successor=successor, by=by, at=at)
    if at:
        backdating.rewind(successor, at, Removal.MOVE)
        printhead.installations.filter(pk=stay.pk).update(removed_at=at, removal=Removal.REPLACEMENT)
    at = at or _moment(printhead, successor)
    retire([printhead], at, Removal.REPLACEMENT)
    install([successor], stay.printer, at, [stay.slot], Reason.REPLACEMENT)
    bring_name_along(successor, stay.printer)
    return successor


@transaction.atomic
def archive_printhead(printhead: Printhead) -> None:
    """It leaves the fleet, and frees its slot."""
    _lock_printheads(printhead, Q())
    if printhead.archived_at is None:
        retire([printhead], _moment(printhead), Removal.ARCHIVAL)


@transaction.atomic
def restore_printhead(printhead: Printhead) -> None:
    """Back to its last printer: to its old slot if that is free, or else the lowest that is."""
    if printhead.archived_at is None:
        return
    stay = last_installation(printhead)
    if stay is None:
        raise ValidationError(f"{printhead} has never been in a printer. Move it to one.")
    _lock_printers(printhead, stay.printer)
    taken = stay.printer.printheads.filter(slot=stay.slot).exists()
    move_printhead(printhead, stay.printer, None if taken else stay.slot)


def last_installation(printhead: Printhead) -> Installation | None:
    return printhead.installations.select_related("printer").order_by("installed_at", "pk").last()


def _moment(*printheads: Printhead | None) -> datetime:
    """Now, unless a printer's fast clock dated an installation later: one printhead's stays must not overlap."""
    stays = Installation.objects.filter(printhead__in=list(filter(None, printheads)))
    return max(filter(None, [timezone.now(), *stays.aggregate(Max("installed_at"), Max("removed_at")).values()]))


def _lock_printers(printhead: Printhead, *others: Printer) -> None:
    """Printers first and then printheads, each in key order, as uploads take them: the two cannot deadlock."""
    printers = Printer.objects.filter(pk__in=[printhead.printer_id, *(printer.pk for printer in others)])
    list(printers.select_for_update(no_key=True).order_by("pk"))


def _lock_printheads(printhead: Printhead, other: Q) -> Printhead | None:
    """Lock it and the one that `other` finds, which is returned."""
    found = Printhead.objects.filter(Q(pk=printhead.pk) | other).select_for_update(no_key=True).order_by("pk")
    locked = {row.pk: row for row in found}
    fresh = locked.pop(printhead.pk)
    if (fresh.printer_id, fresh.slot) != (printhead.printer_id, printhead.slot):
        raise ValidationError(f"{printhead} has just moved. Check where it is, and try again.")
    return next(iter(locked.values()), None)
