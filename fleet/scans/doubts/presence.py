"""Notices a printhead that its printer's scans go on without, and whether a newcomer has taken its place."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db import transaction
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from fleet.printers.installations import retire
from fleet.printers.models import Installation, Printer, Printhead
from fleet.scans.doubts.record import set_doubts
from fleet.scans.models import Doubt, PrintheadScan, Scan
from fleet.scans.stages import stage

RECENT_SCANS = 10
ROUNDS_MISSED = 3  # so that a night off, or a printer that sends one printhead a scan, leaves none missing
PAUSES_MISSED = 2.5  # of its own usual one, so that a printhead may be scanned less often than the others
BURST = timedelta(minutes=1)  # scans closer than this are parts of one round, or a backlog
SHORTEST_ABSENCE = timedelta(minutes=10)


@dataclass(frozen=True)
class _Attendance:
    stay: Installation
    moments: list[datetime]  # of its latest diagnosed scans in this stay, newest first
    failed_at: datetime | None  # of its latest scan that failed

    @property
    def is_failing(self) -> bool:
        return self.failed_at is not None and (not self.moments or self.failed_at > self.last)

    @property
    def last(self) -> datetime:
        return self.moments[0] if self.moments else self.stay.installed_at

    @property
    def pause(self) -> timedelta:
        gaps = (later - earlier for later, earlier in pairwise(self.moments))
        return median_low([gap for gap in gaps if gap >= BURST] or [timedelta()])

    @property
    def rounds_began(self) -> datetime | None:
        """When the first of its last `ROUNDS_MISSED` rounds was taken. It may be sent in several parts a round."""
        rounds = self.moments[:1]
        for moment in self.moments:
            if rounds[-1] - moment >= BURST:
                rounds.append(moment)
        if len(rounds) >= ROUNDS_MISSED:
            return rounds[ROUNDS_MISSED - 1]
        # One that is scanned without a pause has no rounds to count.
        return self.moments[-1] if len(self.moments) == RECENT_SCANS else None


@stage("presence")
def call_the_roll(scan: Scan) -> None:
    """After a scan's diagnosis. It goes by what is stored alone, so the next scan makes up for a call that is lost."""
    present = set(scan.printhead_scans.exclude(version=None).values_list("printhead", flat=True))
    causes: dict[int | None, str] = dict.fromkeys(present, "")
    doubted = Doubt.objects.filter(kind=Doubt.Kind.NOT_REPORTING, printer=scan.printer_id).values("printhead")
    in_question = Printhead.objects.filter(~Q(pk__in=present) | Q(pk__in=doubted), printer=scan.printer_id)
    if present and in_question.exists():
        roll = _roll(scan)
        missing = _missing(roll, [each for each in roll if each.stay.printhead_id in present])
        for old, new in _successions(missing, roll):
            _swap(old.stay, new.stay)
        # With one printhead a scan, the next printhead's scan would hide a failure from the printer's status.
        causes |= {each.stay.printhead_id: _cause(each) for each in roll if each in missing or each.is_failing}
        # A late scan does not show that a printhead is back.
        for each in _missing(roll, roll):
            if not causes.get(each.stay.printhead_id):
                causes.pop(each.stay.printhead_id, None)
    set_doubts(Doubt.Kind.NOT_REPORTING, scan.printer_id, causes)


def inferred_swaps(printer: Printer, since: datetime) -> QuerySet[Any]:
    """The stays that began since then and still last, each with the serial that it is taken to have `replaced`."""
    ended = printer.installations.filter(slot=OuterRef("slot"), removed_at=OuterRef("installed_at"))
    stays = printer.installations.filter(reason=Installation.Reason.INFERRED, removed_at=None, installed_at__gte=since)
    return stays.select_related("printhead").annotate(replaced=Subquery(ended.values("printhead__serial")[:1]))


def _roll(scan: Scan) -> list[_Attendance]:
    scans = PrintheadScan.objects.filter(printhead=OuterRef("printhead"), taken_at__gte=OuterRef("installed_at"))
    moments = scans.exclude(version=None).order_by("-taken_at").values("taken_at").distinct()[:RECENT_SCANS]
    failures = scans.filter(version=None, scan__status=Scan.Status.FAILED).exclude(scan=scan).order_by("-taken_at")
    stays = Installation.objects.filter(printer=scan.printer_id, removed_at=None).select_related("printhead")
    found = stays.annotate(moments=ArraySubquery(moments), failed_at=Subquery(failures.values("taken_at")[:1]))
    return [_Attendance(stay, stay.moments, stay.failed_at) for stay in found.order_by("slot")]


def _missing(roll: list[_Attendance], beside: list[_Attendance]) -> list[_Attendance]:
    if not (beginnings := [began for each in beside if (began := each.rounds_began)]):
        return []
    rounds_began, now = max(beginnings), max(each.last for each in beside)
    return [
        each
        for each in roll
        if each.last < rounds_began and now - each.last >= max(PAUSES_MISSED * each.pause, SHORTEST_ABSENCE)
    ]


def _successions(missing: list[_Attendance], roll: list[_Attendance]) -> list[tuple[_Attendance, _Attendance]]:
    """Those that went missing last, each with one that has come since. With too few of those, it cannot be told."""
    scanned = [each for each in missing if each.moments]
    if not scanned:
        return []
    latest = max(scanned, key=lambda each: each.last)
    gone = [each for each in scanned if latest.last - each.last <= 0.9 * latest.pause]
    unplaced = [each for each in roll if each.stay.reason == Installation.Reason.SCAN and each not in missing]
    regulars = _regulars(latest.stay.printer_id)
    unplaced = [each for each in unplaced if each.stay.printhead_id not in regulars]
    come = sorted(
        (each for each in unplaced if each.stay.installed_at > latest.last), key=lambda e: e.stay.installed_at
    )
    if len(come) < len(gone):
        return []
    # The same ink goes back into a slot. Otherwise, scans list printheads in the order of their slots.
    old, new = (sorted(side, key=lambda e: e.stay.printhead.profile_id) for side in (gone, come[: len(gone)]))
    return list(zip(old, new, strict=True))


def _regulars(printer_id: int) -> set[int]:
    """Once back may be a spare's stint. One that was taken for gone twice is scanned in turns, and replaces none."""
    ended = Installation.objects.filter(printer=printer_id, removal=Installation.Removal.INFERRED)
    return set(
        ended.values("printhead").annotate(times=Count("pk")).filter(times__gt=1).values_list("printhead", flat=True)
    )


@transaction.atomic
def _swap(old: Installation, new: Installation) -> None:
    """It waits for no lock, and leaves what has changed meanwhile to the next scan."""
    if not Printer.objects.filter(pk=old.printer_id).select_for_update(no_key=True, skip_locked=True):
        return
    unchanged = Printhead.objects.filter(installations__in=(old, new), installations__removed_at=None)
    if len(unchanged.select_for_update(no_key=True, skip_locked=True)) < 2:
        return
    retire([old.printhead], new.installed_at, Installation.Removal.INFERRED)
    Installation.objects.filter(pk=new.pk).update(slot=old.slot, reason=Installation.Reason.INFERRED)
    Printhead.objects.filter(pk=new.printhead_id).update(slot=old.slot)


def _cause(missing: _Attendance) -> str:
    if missing.stay.printhead.archived_at:
        return ""
    if missing.is_failing:
        return f"The latest scan of {missing.stay.printhead} could not be diagnosed."
    return f"The printer's scans go on, but none of {missing.stay.printhead} has been diagnosed lately."
