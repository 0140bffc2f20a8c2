"""Puts installations right after a split or a merge. The caller holds the locks of the printers whose slots change."""

from datetime import datetime
from itertools import count, pairwise

from django.db.models import Min

from fleet.printers.models import Installation, Printer, Printhead

_BY_ANOTHER_PRINTER = ("", Installation.Removal.SCAN)


def stays_of(*printheads: Printhead) -> list[Installation]:
    return list(Installation.objects.filter(printhead__in=printheads).order_by("installed_at", "pk"))


def hand_over(source: Printhead, target: Printhead, printer: Printer | None, since: datetime | None) -> None:
    """The stays in `printer`, or in any, from `since` on. One that spans that moment is cut in two."""
    stays = source.installations.filter(printer=printer) if printer else source.installations.all()
    if since:
        for stay in stays.filter(installed_at__lt=since).exclude(removed_at__lte=since):
            stays.filter(pk=stay.pk).update(removed_at=since, removal=Installation.Removal.REPLACEMENT)
            stay.pk, stay.printhead, stay.installed_at = None, target, since
            stay.reason = Installation.Reason.REPLACEMENT
            stay.save()
        stays = stays.filter(installed_at__gte=since)
    stays.update(printhead=target)


def mend(printhead: Printhead, printer: Printer | None, at: datetime) -> None:
    """After a split: it never left for the printer whose stays it has lost. With no stay, it is in `printer`."""
    stays = stays_of(printhead)
    if not stays and printer:
        stays = [Installation(printhead=printhead, printer=printer, installed_at=at, removed_at=at)]
    if not stays:
        return
    kept, gone = stays[:1], []
    for stay in stays[1:]:
        if kept[-1].printer_id == stay.printer_id and kept[-1].removal in _BY_ANOTHER_PRINTER:
            earlier = kept.pop()
            stay.installed_at, stay.reason = earlier.installed_at, earlier.reason
            gone.append(earlier.pk)
        kept.append(stay)
    first, last = kept[0], kept[-1]
    scanned = printhead.scans.filter(scan__printer=first.printer_id).aggregate(at=Min("taken_at"))["at"]
    first.installed_at = min(first.installed_at, scanned or first.installed_at)
    if last.removed_at and last.removal in _BY_ANOTHER_PRINTER:
        taken = set(last.printer.installations.filter(removed_at=None).values_list("slot", flat=True))
        if last.slot is None or last.slot in taken:
            last.slot = next(slot for slot in count(1) if slot not in taken)
        last.removed_at, last.removal = None, ""
    _store(printhead, kept, gone)


def join(kept: Printhead, duplicate: Printhead, latest: Printhead) -> None:
    """One line of stays out of two. It ends where `latest` is, in the slot of `kept` if both are in that printer."""
    stays = stays_of(kept, duplicate)
    if not stays:
        return
    order = [kept] if kept.printer_id == latest.printer_id else [latest]
    open_stays = {stay.printhead_id: stay for stay in stays if stay.removed_at is None}
    last = next((open_stays[head.pk] for head in (*order, kept, duplicate) if head.pk in open_stays), stays[-1])
    stays.remove(last)
    # It cannot have come to its last printer for good before another's last scan of it.
    away = kept.scans.exclude(scan__printer=last.printer_id).order_by("taken_at").last()
    if away and away.taken_at >= last.installed_at and last.removed_at is None:
        before = [Installation(printer=last.printer, slot=last.slot, installed_at=last.installed_at)]
        if there := [stay for stay in stays if stay.printer_id == away.scan.printer_id]:
            before.append(Installation(printer=there[-1].printer, slot=there[-1].slot, installed_at=away.taken_at))
        stays = sorted(stays + before, key=lambda stay: stay.installed_at)
        back = kept.scans.filter(scan__printer=last.printer_id, taken_at__gte=away.taken_at)
        last.installed_at = back.aggregate(at=Min("taken_at"))["at"] or away.taken_at
    line = [stay for stay in stays if stay.installed_at < last.installed_at]
    if (
        line
        and line[-1].printer_id == last.printer_id
        and (line[-1].removed_at or last.installed_at) >= last.installed_at
    ):
        last.installed_at = line.pop().installed_at
    line.append(last)
    for stay, following in pairwise(line):
        if stay.removed_at is None or stay.removed_at > following.installed_at:
            stay.removed_at, stay.removal = following.installed_at, Installation.Removal.SCAN
    _store(kept, line, [stay.pk for stay in stays if stay.pk and stay not in line])


def _store(printhead: Printhead, stays: list[Installation], gone: list[int]) -> None:
    Installation.objects.filter(pk__in=gone).delete()
    for stay in stays:
        stay.printhead = printhead
    *earlier, last = stays
    fields = ["printhead", "installed_at", "reason", "removed_at", "removal"]
    Installation.objects.bulk_update([stay for stay in earlier if stay.pk], fields, batch_size=500)
    Installation.objects.bulk_create([stay for stay in earlier if not stay.pk])
    last.save()
    printhead.printer_id, printhead.slot = (None, None) if last.removed_at else (last.printer_id, last.slot)
    printhead.archived_at = last.removed_at
    printhead.save(update_fields=["printer", "slot", "archived_at"])
