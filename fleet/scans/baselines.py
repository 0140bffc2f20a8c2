"""Each printhead's baseline in PostgreSQL, in a number of round trips that does not grow with the scan."""

import logging
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import psycopg
from django.db import connection, transaction
from django.db.models import Max

import diagnosis
from diagnosis.errors import DiagnosisError
from fleet.accounts.models import User
from fleet.printers.models import Printhead
from fleet.scans.models import BaselineReset, PrintheadScan, Scan, StoredBaseline
from fleet.scans.stages import stage

if TYPE_CHECKING:
    from diagnosis.tracking.baseline import Baseline

logger = logging.getLogger(__name__)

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
        _lock(ids)
        with _binary_cursor() as cursor:
            cursor.execute(_SELECT, [ids, [part.profile_id for part in parts]])
            rows = [StoredBaseline(**dict(zip(_COLUMNS, values, strict=True))) for values in cursor]
        self._rows = {(row.printhead_id, row.profile_id): row for row in rows}
        resets = BaselineReset.objects.filter(printhead__in=ids, reset_at__gt=scan.received_at)
        self._reset_since = set(resets.values_list("printhead", flat=True))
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

    @stage("baselines")
    def learn(self, part: PrintheadScan, baseline: "Baseline") -> None:
        """Keep the baseline that `Model.track` gave, unless the scan is late, a repeat, or from before a reset."""
        row = self._rows.get((part.printhead_id, part.profile_id))
        late = row is not None and (part.taken_at, part.pk) <= (row.newest_taken_at, row.newest_part)
        repeat = bool(part.counts) or part.stuck
        scans = baseline.level.scans if baseline.level else 0
        if late or repeat or part.printhead_id in self._reset_since or scans == (row.scans if row else 0):
            return
        data = baseline.to_bytes()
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


def read_baseline(part: PrintheadScan) -> "Baseline | None":
    """The baseline of this part's printhead and profile, as it is now."""
    row = StoredBaseline.objects.filter(printhead=part.printhead_id, profile=part.profile_id).first()
    return _opened(row) if row else None


def scans_learnt(printhead: Printhead) -> int:
    """How many scans the baseline for the printhead's present profile rests on."""
    return printhead.baselines.filter(profile=printhead.profile_id).aggregate(n=Max("scans", default=0))["n"]


@transaction.atomic
def reset_baseline(printhead: Printhead, by: User) -> BaselineReset:
    """Forget what was learnt under every profile. Learning starts again with the next scan that is received."""
    _lock([printhead.pk])
    # The rows stay, so that a scan older than those forgotten is still known to be late.
    printhead.baselines.update(data=b"", checksum=0, scans=0)
    return printhead.baseline_resets.create(reset_by=by)


@contextmanager
def _binary_cursor() -> Iterator[psycopg.Cursor]:
    """Django's own cursor would spell megabytes of baselines out in hexadecimal, both ways."""
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.format = psycopg.pq.Format.BINARY
        yield cursor


def _lock(printhead_ids: Sequence[int]) -> None:
    """In key order, as uploads take them, so that the two cannot deadlock."""
    list(Printhead.objects.filter(pk__in=printhead_ids).select_for_update(no_key=True).order_by("pk").values("pk"))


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
