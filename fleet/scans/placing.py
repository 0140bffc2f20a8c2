"""Where a scan shows its printheads to be. The caller holds the printer's lock, and the printheads'."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q

from fleet.printers.installations import install, retire, take_out
from fleet.printers.models import Installation, Printhead
from fleet.scans.models import PrintheadScan, Scan

# After a person takes a printhead out of a printer, that printer may name it for a while yet: its clock is fast,
# it sends a backlog with no times, or the move was recorded before it was made.
SETTLING_TIME = timedelta(days=1)


def superseded(scan: Scan, printheads: list[Printhead]) -> set[int]:
    """The ids of those that have been scanned or moved since this scan was taken."""
    later_scan = PrintheadScan.objects.filter(printhead=OuterRef("pk"), taken_at__gt=scan.taken_at)
    later_move = Installation.objects.filter(
        Q(installed_at__gt=scan.taken_at) | Q(removed_at__gt=scan.taken_at), printhead=OuterRef("pk")
    )
    these = Printhead.objects.filter(pk__in=[printhead.pk for printhead in printheads])
    return set(these.filter(Exists(later_scan) | Exists(later_move)).values_list("pk", flat=True))


def place(scan: Scan, slots: dict[Printhead, int | None], late: set[int]) -> None:
    """A printhead is where its latest scan found it. For the `late` ones, the scan only dates what is known."""
    timely = [head for head in slots if head.pk not in late]
    here = [head for head in timely if head.printer_id == scan.printer_id]
    if arrivals := [head for head in timely if head.printer_id != scan.printer_id]:
        arrivals = _not_just_taken_out(scan, arrivals)
    claims = {slot: head for head in arrivals + here if (slot := slots[head]) is not None}
    claims = {slot: head for slot, head in claims.items() if (head.printer_id, head.slot) != (scan.printer_id, slot)}
    displaced = _fill_slots(scan, claims, set(slots)) if claims else []
    install([head for head in arrivals if slots[head] is None], scan.printer, scan.taken_at)
    install(displaced, scan.printer, scan.taken_at, reason=Installation.Reason.SLOT)
    if late:
        _backdate_first_installations(scan, late)
        _backdate_moves(scan, late)


def _fill_slots(scan: Scan, claims: dict[int, Printhead], scanned: set[Printhead]) -> list[Printhead]:
    """A newcomer replaces its slot's occupant. Gives the occupants that stay in the printer, and need another slot."""
    occupants = [head for head in scan.printer.printheads.filter(slot__in=claims) if head not in claims.values()]
    seen_since = superseded(scan, occupants) if occupants else set()
    replaced, displaced = [], []
    for occupant in occupants:
        assert occupant.slot is not None
        newcomer = claims[occupant.slot]
        if newcomer.printer_id == scan.printer_id or occupant in scanned:
            displaced.append(occupant)
        elif occupant.pk in seen_since:
            _record_forerunner(scan, claims.pop(occupant.slot), occupant)
        else:
            replaced.append(occupant)
            scan.notes.append(f"Printhead {newcomer} replaced {occupant} in slot {occupant.slot}.")
    if replaced:
        retire(replaced, scan.taken_at, Installation.Removal.SLOT)
        scan.save(update_fields=["notes"])
    take_out(displaced, scan.taken_at, Installation.Removal.SLOT)
    install(list(claims.values()), scan.printer, scan.taken_at, list(claims), Installation.Reason.SLOT)
    return displaced


def _record_forerunner(scan: Scan, printhead: Printhead, occupant: Printhead) -> None:
    """A late scan, of a printhead that had the slot before its present occupant."""
    stay = occupant.installations.get(removed_at=None)
    until = max(stay.installed_at, scan.taken_at)
    take_out([printhead], scan.taken_at, Installation.Removal.SCAN)
    retire([printhead], until, Installation.Removal.SLOT)
    printhead.installations.create(
        printer=scan.printer,
        slot=stay.slot,
        installed_at=scan.taken_at,
        reason=Installation.Reason.SLOT,
        removed_at=until,
        removal=Installation.Removal.SLOT,
    )


def _not_just_taken_out(scan: Scan, arrivals: list[Printhead]) -> list[Printhead]:
    """Those that the scan may bring here. Its notes tell of the others, and of any that it takes from the archive."""
    removals = scan.printer.installations.filter(printhead__in=arrivals, removed_at__gt=scan.taken_at - SETTLING_TIME)
    held = set(removals.exclude(removal__in=("", *Installation.BY_SCANS)).values_list("printhead", flat=True))
    notes = []
    for head in arrivals:
        if head.pk in held:
            outcome = "stays archived" if head.archived_at else "stays where it was moved to"
            notes.append(f"Printhead {head} was taken out of this printer less than a day before, and {outcome}.")
        elif head.archived_at:
            notes.append(f"Printhead {head} was archived, and this scan put it back in use.")
    if notes:
        scan.notes += notes
        scan.save(update_fields=["notes"])
    return [head for head in arrivals if head.pk not in held]


def _backdate_first_installations(scan: Scan, printhead_ids: set[int]) -> None:
    """A scan from before a printhead was first seen here shows that it was installed by then."""
    earlier = Installation.objects.filter(printhead=OuterRef("printhead"), pk__lt=OuterRef("pk"))
    first = Installation.objects.filter(~Exists(earlier), printhead__in=printhead_ids, printer=scan.printer)
    first.filter(installed_at__gt=scan.taken_at).update(installed_at=scan.taken_at)


def _backdate_moves(scan: Scan, printhead_ids: set[int]) -> None:
    """A scan from here, taken after a printhead's last scan elsewhere, shows that it had been moved by then."""
    at = scan.taken_at
    elsewhere = Installation.objects.filter(printhead__in=printhead_ids).exclude(printer=scan.printer)
    came_here = scan.printer.installations.filter(printhead=OuterRef("printhead"), installed_at=OuterRef("removed_at"))
    seen_there_later = PrintheadScan.objects.filter(
        printhead=OuterRef("printhead"),
        scan__printer=OuterRef("printer"),
        taken_at__range=(at, OuterRef("removed_at")),
    )
    left = list(elsewhere.filter(Exists(came_here), ~Exists(seen_there_later), installed_at__lt=at, removed_at__gt=at))
    if left:
        following = Q(*(Q(printhead=stay.printhead_id, installed_at=stay.removed_at) for stay in left), _connector=Q.OR)
        scan.printer.installations.filter(following).update(installed_at=at)
        elsewhere.filter(pk__in=[stay.pk for stay in left]).update(removed_at=at)
