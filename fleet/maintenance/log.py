"""Writes the maintenance log. Mistakes raise `ValidationError`."""

from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from fleet.accounts.models import User
from fleet.maintenance import outlook, recovery
from fleet.maintenance.models import Action, Maintenance
from fleet.printers.locking import lock_printheads
from fleet.printers.models import Installation, Printer, Printhead

CLOCK_TOLERANCE = timedelta(minutes=10)
EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)


def entries() -> QuerySet[Maintenance]:
    rows = Maintenance.objects.select_related("printhead", "printer", "logged_by", "before").defer("unrecovered")
    return rows.order_by("-performed_at", "pk")


@transaction.atomic
def log_maintenance(
    action: str,
    *,
    printer: Printer | None = None,
    printhead: Printhead | None = None,
    performed_at: datetime | None = None,
    note: str = "",
    key: str = "",
    by: User | None = None,
) -> tuple[list[Maintenance], bool]:
    """Log an action on `printhead`, or else on all that `printer` held then. Gives the entries, and whether any is new.

    An action that is there already, by its time or by its `key`, is not logged again.
    """
    moment = _checked_time(performed_at)
    fields = {"action": action, "performed_at": moment, "note": note, "key": key, "logged_by": by}
    Maintenance(**fields).clean_fields(exclude=["printhead", "logged_by"])
    places = _places(printer, printhead, moment)
    if action == Action.REPLACE and printhead is None:
        raise ValidationError({"printhead": "Say which printhead was replaced."})
    lock_printheads(list(places))  # as a diagnosis does, so that an entry and its next scan never miss each other
    same = Q(action=action, performed_at=moment)
    logged = entries().filter(same | Q(key=key) if key else same, printhead__in=places)
    known = list(logged)
    if any(entry.action != action for entry in known):
        raise ValidationError({"key": "This key already names another action."})
    if missing := sorted(places.keys() - {entry.printhead_id for entry in known}):
        new = [Maintenance(printhead_id=pk, printer_id=places[pk], **fields) for pk in missing]
        Maintenance.objects.bulk_create(new)
        recovery.measure(Maintenance.objects.filter(pk__in=[entry.pk for entry in new]))
        outlook.refresh(missing)
    return list(logged.all()), bool(missing)


def log_replacement(
    printhead: Printhead, successor: Printhead, by: User | None, at: datetime | None, **rest: object
) -> None:
    """Receives `printhead_replaced`."""
    log_maintenance(Action.REPLACE, printhead=printhead, performed_at=at, note=f"By {successor}", by=by)


@transaction.atomic
def remove_entry(entry: Maintenance) -> None:
    """Take back an entry that was logged by mistake."""
    lock_printheads([entry.printhead_id])
    entry.delete()
    outlook.refresh([entry.printhead_id])


def _checked_time(moment: datetime | None) -> datetime:
    now = timezone.now()
    if moment and moment > now + CLOCK_TOLERANCE:
        raise ValidationError({"performed_at": "This time is in the future. Check the clock and its time zone."})
    if moment and moment < EARLIEST:
        raise ValidationError({"performed_at": f"This time is before {EARLIEST.year}. Check the clock."})
    return moment or now


def _places(printer: Printer | None, printhead: Printhead | None, moment: datetime) -> dict[int, int | None]:
    """The printheads that were maintained, each with the printer that it was in."""
    stays = Installation.objects.filter(installed_at__lte=moment).exclude(removed_at__lte=moment)
    if printhead and not printer:
        stay = stays.filter(printhead=printhead).first()
        return {printhead.pk: stay.printer_id if stay else printhead.printer_id}
    if not printer:
        raise ValidationError({"printhead": "Name a printhead, or a whole printer."})
    then = set(stays.filter(printer=printer).values_list("printhead", flat=True))
    if printhead:
        # A printhead is primed before its first scan, and so before it is known to be installed.
        is_newcomer = printhead.printer_id == printer.pk and not stays.filter(printhead=printhead).exists()
        if printhead.pk not in then and not is_newcomer:
            raise ValidationError({"printhead": "This printer held no such printhead at that time."})
        return {printhead.pk: printer.pk}
    if not then:
        raise ValidationError({"printer": "It held no printhead at that time. Printheads are known from their scans."})
    return dict.fromkeys(then, printer.pk)
