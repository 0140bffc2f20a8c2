"""Each printhead's baseline in PostgreSQL, in a number of round trips that does not grow with the scan."""

import logging
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING

import psycopg
from django.db import connection, transaction
from django.db.models import Max, Q, QuerySet

import diagnosis
from diagnosis.errors import DiagnosisError
from diagnosis.tracking.ringing import PLAIN_CHANGE, Ringing
from fleet.accounts.models import User
from fleet.printers.locking import lock_printheads
from fleet.printers.models import Printer, Printhead
from fleet.profiles.versions import load_model
from fleet.scans.doubts.record import end_doubts, set_doubts
from fleet.scans.models import BaselineReset, CurrentResult, Doubt, PrintheadScan, Scan, StoredBaseline
from fleet.scans.stages import stage

if TYPE_CHECKING:
    from diagnosis.tracking.baseline import Baseline, Ink

logger = logging.getLogger(__name__)

INCIDENT_SHARE = 0.3  # of a printhead's channels: with more of them faulty, the fault is the whole printhead's

_COLUMNS = ("printhead_id", "profile_id", "data", "checksum", "scans", "newest_taken_at", "newest_part")
_SELECT = (
    f"SELECT {', '.join(_COLUMNS)} FROM scans_storedbaseline WHERE printhead_id = ANY(%s) AND profile_id = ANY(%s)"
)
_SAVE = f"""
INSERT INTO scans_storedbaseline ({", ".join(_COLUMNS)}) VALUES (%s, %s, %b, %s, %s, %s, %s)
ON CONFLICT (printhead_id, profile_id) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _COLUMNS[2:])}
"""


class ScanBaselines:
    """The baselines of one scan's printheads. Use it in the transaction that stores the scan's results.

    It locks the printheads until that ends, so their baselines change one scan at a time.
    """

    @stage("baselines")
    def __init__(self, scan: Scan, parts: Sequence[PrintheadScan]) -> None:
        ids = [part.printhead_id for part in parts]
        lock_printheads(ids)
        with _binary_cursor() as cursor:
            cursor.execute(_SELECT, [ids, [part.profile_id for part in parts]])
            rows = [StoredBaseline(**dict(zip(_COLUMNS, values, strict=True))) for values in cursor]
        self._rows = {(row.printhead_id, row.profile_id): row for row in rows}
        resets = BaselineReset.objects.filter(Q(reset_at__gt=scan.received_at) | Q(pending=True), printhead__in=ids)
        self._resets = {reset.printhead_id: reset for reset in resets.order_by("reset_at")}
        self._scan = scan
        self._after_reset: dict[int | None, str] = {}  # the cause for doubt, if any, by each printhead's id
        self._changed: dict[int, StoredBaseline] = {}

    @stage("baselines")
    def of(self, part: PrintheadScan) -> "Baseline | None":
        row = self._rows.get((part.printhead_id, part.profile_id))
        if row is None:
            return None
        baseline = _opened(row)
        if baseline is None and row.scans:
            row.data, row.checksum, row.scans = b"", 0, 0
            self._changed[part.pk] = row
        return baseline

    def ink_of(self, part: PrintheadScan) -> "Ink":
        """What it may hold while it has no baseline."""
        if (reset := self._resets.get(part.printhead_id)) is None or reset.reset_at > self._scan.received_at:
            return "usual"
        return "new" if reset.insisted else "any"

    def may_teach(self, part: PrintheadScan) -> bool:
        """Not if the scan is late, a repeat, or from before a reset."""
        row, reset = self._rows.get((part.printhead_id, part.profile_id)), self._resets.get(part.printhead_id)
        late = row is not None and (part.taken_at, part.pk) <= (row.newest_taken_at, row.newest_part)
        return not (late or part.counts or part.stuck or (reset and reset.reset_at > self._scan.received_at))

    @stage("baselines")
    def learn(self, part: PrintheadScan, before: "Baseline | None", baseline: "Baseline") -> None:
        """Keep the baseline that `Model.track` made of the one `before`."""
        if baseline is before or baseline.level is None or not self.may_teach(part):
            return
        data, scans = baseline.to_bytes(), baseline.level.scans
        if reset := self._resets.get(part.printhead_id):
            self._after_reset[part.printhead_id] = ""
            if (
                reset.former
                and Ringing.latest(baseline.level).rise_over(former := Ringing(**reset.former)) > PLAIN_CHANGE
            ):
                self._after_reset[part.printhead_id] = (
                    f"The baseline of {part.printhead} was reset while it read as faulty, and its rings still die away "
                    "sooner than they used to. That is a thicker ink, or dried nozzles."
                )
            elif reset.former and Ringing.usual(baseline.level).rise_over(former) > PLAIN_CHANGE / 2:
                data, scans = b"", 0  # it is cured, so what it has learnt since the reset was the fault
        self._changed[part.pk] = StoredBaseline(
            printhead_id=part.printhead_id,
            profile_id=part.profile_id,
            data=data,
            checksum=zlib.crc32(data),
            scans=scans,
            newest_taken_at=part.taken_at,
            newest_part=part.pk,
        )

    @stage("baselines")
    def save(self) -> None:
        with _binary_cursor() as cursor:
            cursor.executemany(_SAVE, ([getattr(row, name) for name in _COLUMNS] for row in self._changed.values()))
        if self._after_reset:
            trusted = [pk for pk, cause in self._after_reset.items() if not cause]
            BaselineReset.objects.filter(printhead__in=trusted, pending=True).update(pending=False)
            # In its former printers too, or the doubt would stand for good if it went back to one.
            end_doubts(Doubt.objects.filter(kind=Doubt.Kind.UNCONFIRMED_BASELINE, printhead__in=trusted))
            set_doubts(Doubt.Kind.UNCONFIRMED_BASELINE, self._scan.printer_id, self._after_reset)


def read_baseline(part: PrintheadScan) -> "Baseline | None":
    """The baseline of this part's printhead and profile, as it is now."""
    row = StoredBaseline.objects.filter(printhead=part.printhead_id, profile=part.profile_id).first()
    return _opened(row) if row else None


def scans_learnt(printhead: Printhead) -> int:
    """How many scans the baseline for the printhead's present profile rests on."""
    return printhead.baselines.filter(profile=printhead.profile_id).aggregate(n=Max("scans", default=0))["n"]


def known_ringing(parts: Sequence[PrintheadScan]) -> list[Ringing]:
    """How each diagnosed part's printhead rings when healthy: by its baseline, or else by its profile's model."""
    stored = StoredBaseline.objects.filter(printhead__in=[part.printhead_id for part in parts])
    baselines = {(row.printhead_id, row.profile_id): _opened(row) for row in stored}
    found = []
    for part in parts:
        baseline = baselines.get((part.printhead_id, part.profile_id))
        found.append(
            Ringing.usual(baseline.level) if baseline and baseline.level else load_model(part.version_id).ringing
        )
    return found


@transaction.atomic
def reset_baseline(printhead: Printhead, by: User, *, ink_changed: bool = False) -> BaselineReset:
    """Forget what was learnt under every profile. Learning starts again with the next scan that is received."""
    lock_printheads([printhead.pk])
    latest = PrintheadScan.objects.filter(pk__in=CurrentResult.objects.filter(pk=printhead.pk).values("result")).first()
    incident = latest if latest and latest.faulty_share > INCIDENT_SHARE else None
    pending = printhead.baseline_resets.filter(pending=True)
    reset = BaselineReset(printhead=printhead, reset_by=by, ink_changed=ink_changed, pending=True)
    if (earlier := pending.last()) and ink_changed and earlier.ink_changed:
        reset.insisted = earlier.insisted or bool(incident and incident.scan.received_at > earlier.reset_at)
    elif not ink_changed:
        reset.former = (earlier and earlier.former) or (asdict(known_ringing([incident])[0]) if incident else None)
    if not reset.former:
        end_doubts(Doubt.objects.filter(kind=Doubt.Kind.UNCONFIRMED_BASELINE, printhead=printhead))
    pending.update(pending=False)
    forget(printhead.baselines.all())
    reset.save()
    return reset


@transaction.atomic
def change_ink(printer: Printer, by: User) -> list[BaselineReset]:
    """Of every printhead that is in it."""
    printheads = Printhead.objects.filter(printer=printer, archived_at=None).order_by("pk")
    return [reset_baseline(printhead, by, ink_changed=True) for printhead in printheads]


def forget(baselines: QuerySet[StoredBaseline]) -> None:
    # The rows stay, so that a scan older than those forgotten is still known to be late.
    baselines.update(data=b"", checksum=0, scans=0)


@contextmanager
def _binary_cursor() -> Iterator[psycopg.Cursor]:
    """Django's own cursor would spell megabytes of baselines out in hexadecimal, both ways."""
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.format = psycopg.pq.Format.BINARY
        yield cursor


def _opened(row: StoredBaseline) -> "Baseline | None":
    if not row.scans:
        return None
    try:
        if zlib.crc32(row.data) != row.checksum:
            raise DiagnosisError("Its checksum is wrong.")
        return diagnosis.Baseline.from_bytes(bytes(row.data))
    except DiagnosisError as error:
        logger.warning("The baseline of printhead %s is damaged, and starts afresh. %s", row.printhead, error)
        return None
