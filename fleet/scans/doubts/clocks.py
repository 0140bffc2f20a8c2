"""Dates each scan. A late scan keeps its time, and one from a wrong clock is dated by its receipt.

A backlog arrives faster than it was taken, while a wrong clock keeps its distance from ours. Beyond that, only a time
that no backlog could have shows the clock to be wrong.
"""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from django.db.models import Exists, Max

from fleet.printers.models import Printer
from fleet.scans.doubts.record import end_doubts, set_doubts
from fleet.scans.models import Clock, Doubt, PrintheadScan, Scan
from fleet.spans import span_text
from fleet.upsert import upsert

TOLERANCE = timedelta(minutes=5)
LONGEST_BACKLOG = timedelta(days=180)
EARLIEST = datetime(2001, 2, 1, tzinfo=UTC)  # clocks that lose power start again from 1900, 1970, 1980, 2000 or 2001
STEADY_FOR, JITTER = timedelta(minutes=10), timedelta(minutes=2)
LONGEST_STALL = timedelta(hours=1)
STALLED = "For over an hour, the printer has sent no scan dated after its latest, so what is shown may be out of date."
_RANGE = (datetime(1, 1, 3, tzinfo=UTC), datetime(9999, 12, 29, tzinfo=UTC))  # which any time zone can show


def in_utc(moment: datetime, printer: Printer) -> datetime:
    aware = moment.replace(tzinfo=moment.tzinfo or printer.zone)
    return min(max(aware, _RANGE[0]), _RANGE[1]).astimezone(UTC)


def date_scan(scan: Scan, sent: datetime | None, serials: Sequence[str], *, is_backlog: bool = False) -> None:
    """Sets `taken_at`, from the time that was `sent`. The caller holds the printer's lock."""
    if sent is None:
        scan.taken_at = scan.received_at
        if (doubt := Doubt.objects.filter(kind=Doubt.Kind.CLOCK, printer=scan.printer_id)).exists():
            end_doubts(doubt)
            Clock.objects.filter(pk=scan.printer_id).delete()
        return
    scan.taken_at = claimed = _claimed(scan, sent, serials)
    offset = claimed - scan.received_at
    is_impossible = offset > TOLERANCE or claimed < EARLIEST
    if is_backlog and not is_impossible:
        return
    newest = scan.printer.scans.aggregate(newest=Max("taken_at"))["newest"]
    clock = _clock_after(scan, offset, newest)
    is_wrong = is_impossible or _has_fallen_back(clock, scan)
    if is_wrong or _is_still_slow(clock, offset):
        clock.wrong_by_s = offset.total_seconds() if is_wrong else clock.wrong_by_s
        wrong = f"clock is {offset_text(timedelta(seconds=clock.wrong_by_s or 0))}"
        _overrule(scan, max(scan.received_at, _after(newest)), f"the printer's {wrong}, so it is dated by its receipt")
        set_doubts(Doubt.Kind.CLOCK, scan.printer_id, {None: f"The printer's {wrong}, so scans are dated by receipt."})
    elif clock.wrong_by_s is None and _has_stalled(scan, newest):
        set_doubts(Doubt.Kind.CLOCK, scan.printer_id, {None: STALLED})
    elif clock.believed is None or claimed >= clock.believed:
        if getattr(clock, "is_doubted", False):
            set_doubts(Doubt.Kind.CLOCK, scan.printer_id, {None: ""})
        clock.believed, clock.wrong_by_s = claimed, None
        # The receipt that dated the scan before it is only the latest time at which that can have been taken.
        if newest and claimed < newest and scan.printer.scans.filter(taken_at=newest).exclude(claimed_at=None).exists():
            _overrule(scan, _after(newest), "it follows a scan from a wrong clock, so it is dated after that")
    elif clock.believed > scan.received_at and abs(offset) <= TOLERANCE:
        _overrule(scan, _after(newest), "the printer's clock was set back, so it is dated after the scan before it")
    upsert([clock])


def offset_text(offset: timedelta) -> str:
    return f"{span_text(abs(offset))} {'ahead' if offset > timedelta() else 'behind'}"


def wrong_by(printer: Printer) -> timedelta | None:
    """How far its clock is ahead of ours, if that is known and beyond the tolerance. A backlog does not show it."""
    clock = Clock.objects.filter(pk=printer.pk).first()
    if clock is None or printer.last_upload_at is None:
        return None
    if clock.wrong_by_s is not None:
        return timedelta(seconds=clock.wrong_by_s)
    offset = timedelta(seconds=clock.offset_s)
    return offset if abs(offset) > TOLERANCE and printer.last_upload_at - clock.steady_since >= STEADY_FOR else None


def _claimed(scan: Scan, sent: datetime, serials: Sequence[str]) -> datetime:
    """In the hour that the end of summer time repeats, a time with no offset has two readings."""
    first, second = (in_utc(sent.replace(fold=fold), scan.printer) for fold in (0, 1))
    if second <= first or second > scan.received_at + TOLERANCE:
        return first
    if scan.received_at <= second + TOLERANCE:
        return second
    # Of these printheads only: a round of one printhead a scan may give them all one time.
    near = PrintheadScan.objects.filter(scan__printer=scan.printer_id, taken_at__range=(first, second))
    parts = list(near.values_list("printhead__serial", "taken_at"))
    has_passed = any(at > first + JITTER or serial.upper() in map(str.upper, serials) for serial, at in parts)
    return second if has_passed else first


def _clock_after(scan: Scan, offset: timedelta, newest: datetime | None) -> Clock:
    seconds = offset.total_seconds()
    is_doubted = Exists(Doubt.objects.filter(kind=Doubt.Kind.CLOCK, printer=scan.printer_id))
    clock: Clock | None = Clock.objects.filter(pk=scan.printer_id).annotate(is_doubted=is_doubted).first()
    if clock is None:
        return Clock(pk=scan.printer_id, offset_s=seconds, steady_since=scan.received_at, believed=newest)
    # Against the offset at the start of the run, or a slow backlog would pass for steady step by step.
    if abs(seconds - clock.offset_s) > JITTER.total_seconds():
        clock.offset_s, clock.steady_since = seconds, scan.received_at
    return clock


def _has_fallen_back(clock: Clock, scan: Scan) -> bool:
    lag, fall = scan.received_at - scan.taken_at, (clock.believed or scan.taken_at) - scan.taken_at
    is_steady = scan.received_at - clock.steady_since >= STEADY_FOR and lag > TOLERANCE
    return fall > LONGEST_BACKLOG or (is_steady and (fall > timedelta() or lag > LONGEST_BACKLOG))


def _has_stalled(scan: Scan, newest: datetime | None) -> bool:
    """A clock that has stopped, or one that fell back behind uneven delays, keeps no steady distance from ours."""
    if newest is None or scan.taken_at > newest:
        return False
    scans = scan.printer.scans
    advanced_at = scans.filter(taken_at=newest).order_by("received_at").values("received_at")[:1]
    return scans.filter(received_at__gt=advanced_at, received_at__lt=scan.received_at - LONGEST_STALL).exists()


def _is_still_slow(clock: Clock, offset: timedelta) -> bool:
    """A delay adds to the lag of a slow clock. Only setting the clock takes from it."""
    return clock.wrong_by_s is not None and (offset - JITTER).total_seconds() <= clock.wrong_by_s < 0


def _after(newest: datetime | None) -> datetime:
    return (newest or EARLIEST) + timedelta(milliseconds=1)


def _overrule(scan: Scan, at: datetime, why: str) -> None:
    scan.notes.append(f"taken_at was {scan.taken_at.isoformat()}, but {why}.")
    scan.claimed_at, scan.taken_at = scan.taken_at, at
