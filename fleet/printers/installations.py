"""Where printheads sit. Callers hold the printer's row lock, so that two of them never pick the same free slot."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import count

from django.db.models import Value
from django.db.models.functions import Greatest

from fleet.printers.models import Installation, Printer, Printhead


def install(
    printheads: Sequence[Printhead],
    printer: Printer,
    at: datetime,
    slots: Iterable[int] = (),
    reason: str = Installation.Reason.SCAN,
) -> None:
    """Take the printheads from wherever they are, and put them in `slots`, or else the lowest free ones, in order."""
    if not printheads:
        return
    take_out(printheads, at, reason if reason in Installation.BY_SCANS else Installation.Removal.MOVE)
    if not slots:
        taken = set(printer.installations.filter(removed_at=None).values_list("slot", flat=True))
        slots = (slot for slot in count(1) if slot not in taken)
    installations = []
    for printhead, slot in zip(printheads, slots, strict=False):
        printhead.printer, printhead.slot, printhead.archived_at = printer, slot, None
        installations.append(
            Installation(printhead=printhead, printer=printer, slot=slot, installed_at=at, reason=reason)
        )
    Installation.objects.bulk_create(installations)
    Printhead.objects.bulk_update(printheads, ["printer", "slot", "archived_at"], batch_size=500)


def take_out(printheads: Sequence[Printhead], at: datetime, removal: str) -> None:
    """Close their open installations. The caller goes on to install or archive each."""
    stays = Installation.objects.filter(printhead__in=printheads, removed_at=None)
    stays.update(removed_at=Greatest("installed_at", Value(at)), removal=removal)


def retire(printheads: Sequence[Printhead], at: datetime, removal: str) -> None:
    """Take them out, and archive them."""
    take_out(printheads, at, removal)
    for printhead in printheads:
        printhead.printer, printhead.slot, printhead.archived_at = None, None, at
    Printhead.objects.bulk_update(printheads, ["printer", "slot", "archived_at"], batch_size=500)
