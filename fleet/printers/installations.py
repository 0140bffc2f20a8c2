"""Where printheads sit. Callers hold the printer's row lock, so that two of them never pick the same free slot."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count

from django.db.models import Value
from django.db.models.functions import Greatest

from fleet.printers.models import Installation, Printer, Printhead


def install(printheads: Sequence[Printhead], printer: Printer, at: datetime) -> None:
    """Take the printheads from wherever they are, and put them in the printer's lowest free slots, in order."""
    if not printheads:
        return
    open_installations = Installation.objects.filter(removed_at=None)
    open_installations.filter(printhead__in=printheads).update(removed_at=Greatest("installed_at", Value(at)))
    taken = set(open_installations.filter(printer=printer).values_list("slot", flat=True))
    free_slots = (slot for slot in count(1) if slot not in taken)
    installations = []
    for printhead, slot in zip(printheads, free_slots, strict=False):
        printhead.printer, printhead.slot, printhead.archived_at = printer, slot, None
        installations.append(Installation(printhead=printhead, printer=printer, slot=slot, installed_at=at))
    Installation.objects.bulk_create(installations)
    Printhead.objects.bulk_update(printheads, ["printer", "slot", "archived_at"], batch_size=500)
