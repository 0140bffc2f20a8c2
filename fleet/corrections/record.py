"""What all corrections share: their locks, their record and their preview."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from fleet import locks
from fleet.accounts.models import User
from fleet.corrections.models import Correction
from fleet.pipeline import follow_ups
from fleet.printers.models import Installation, Printer, Printhead
from fleet.scans.models import PrintheadScan


def record(kind: Correction.Kind, summary: str, by: User | None, effects: Mapping[str, int]) -> Correction:
    counts = {what: count for what, count in effects.items() if count}
    return Correction.objects.create(kind=kind, summary=summary, effects=counts, by=by)


@transaction.atomic
def preview(correct: Callable[..., Correction], *args: Any, **kwargs: Any) -> Correction:
    """Make the correction and take it back, so that the counts and the refusals are the real ones."""
    correction = correct(*args, **kwargs)
    transaction.set_rollback(True)
    correction.pk = None
    return correction


def lock(printheads: Iterable[Printhead], printers: Iterable[int] = ()) -> list[Printhead]:
    """The printheads afresh, with no upload, diagnosis or follow-up under way. The order is that of an upload."""
    ids = [printhead.pk for printhead in printheads]
    stays = Installation.objects.filter(printhead__in=ids).values_list("printer", flat=True)
    scans = PrintheadScan.objects.filter(printhead__in=ids).values_list("scan__printer", flat=True)
    printer_ids = sorted({*printers, *stays.distinct(), *scans.distinct()})
    list(Printer.objects.filter(pk__in=printer_ids).select_for_update(no_key=True).order_by("pk"))
    for pk in printer_ids:
        locks.hold_until_commit(locks.PRINTER, pk)
    locks.hold_until_commit(locks.REGISTERING)
    follow_ups.settle(ids)
    fresh = {row.pk: row for row in Printhead.objects.filter(pk__in=ids).select_for_update(no_key=True).order_by("pk")}
    if fresh.keys() != set(ids):
        raise ValidationError("A printhead has just been merged or deleted. Look again.")
    return [fresh[pk] for pk in ids]
