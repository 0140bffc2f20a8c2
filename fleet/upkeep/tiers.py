"""Deletes each tier of the scans received before a cutoff. Each function yields after every batch.

A batch is a short transaction that passes over locked rows, so it neither waits for diagnosis nor holds it up.
"""

from collections.abc import Iterator
from datetime import datetime

from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.models import Exists, Max, OuterRef, QuerySet

from fleet.maintenance.compensation import LOOK_BACK
from fleet.scans import rollups
from fleet.scans.models import ChannelArrays, CurrentResult, PrintheadScan, Scan

BATCH = 100
# Parts are numbered in order of receipt, but for uploads that overlap. Far fewer than this many do.
_OVERLAP = 200

# Besides the current result, recent ones of other channels stay: they are the latest word on those channels.
_DELETE_ARRAYS = """
DELETE FROM scans_channelarrays WHERE printhead_scan_id IN (
    SELECT old.printhead_scan_id FROM scans_channelarrays old
    JOIN scans_printheadscan part ON part.id = old.printhead_scan_id
    JOIN scans_currentresult shown ON shown.printhead_id = part.printhead_id AND shown.result_id <> part.id
    JOIN scans_printheadscan latest ON latest.id = shown.result_id
    LEFT JOIN scans_channelarrays new ON new.printhead_scan_id = latest.id
    WHERE part.id = ANY(%s) AND (
        part.channels = latest.channels AND old.channel IS NOT DISTINCT FROM new.channel
        OR part.channels < latest.channels AND old.channel IS NULL AND new.channel IS NULL
        OR EXISTS (
            SELECT FROM scans_printheadscan
            WHERE printhead_id = part.printhead_id AND taken_at > part.taken_at OFFSET %s - 1
        )
    )
    FOR UPDATE OF old SKIP LOCKED
)
"""


def expire_waveforms(cutoff: datetime) -> Iterator[None]:
    current = CurrentResult.objects.filter(result__scan=OuterRef("pk"))
    due = _settled(cutoff).exclude(waveforms="").filter(~Exists(current))
    while True:
        with transaction.atomic():
            names = dict(_batch(due).values_list("pk", "waveforms"))
            Scan.objects.filter(pk__in=names).update(waveforms="")
        if not names:
            return
        # After the commit: a crash then leaves an orphan for the sweep, and never a row that points at nothing.
        for name in names.values():
            default_storage.delete(name)
        yield


def expire_results(cutoff: datetime) -> Iterator[None]:
    # Bounding the ids spares a search of all the newer results.
    newest = Scan.objects.filter(received_at__lt=cutoff).order_by("-received_at").values("pk")[:_OVERLAP]
    last = PrintheadScan.objects.filter(scan__in=newest).aggregate(last=Max("pk", default=0))["last"]
    kept, reached = ChannelArrays.objects.filter(pk__lte=last).order_by("pk"), 0
    kept = kept.filter(~Exists(CurrentResult.objects.filter(result=OuterRef("pk"))))
    while ids := list(kept.filter(pk__gt=reached).values_list("pk", flat=True)[: 5 * BATCH]):
        reached = ids[-1]
        due = PrintheadScan.objects.filter(Exists(_settled(cutoff).filter(pk=OuterRef("scan"))), pk__in=ids)
        with connection.cursor() as cursor:
            cursor.execute(_DELETE_ARRAYS, [list(due.values_list("pk", flat=True)), LOOK_BACK])
        yield


def expire_trends(cutoff: datetime) -> Iterator[None]:
    """Deletes the scans that have nothing left but their counts."""
    results = ChannelArrays.objects.filter(printhead_scan__scan=OuterRef("pk"))
    due = _settled(cutoff).filter(~Exists(results), waveforms="")
    while True:
        with transaction.atomic():
            if not (ids := list(_batch(due).values_list("pk", flat=True))):
                return
            rollups.mark_stale(list(PrintheadScan.objects.filter(scan__in=ids).values_list("pk", flat=True)))
            Scan.objects.filter(pk__in=ids).delete()
        yield


def _settled(cutoff: datetime) -> QuerySet[Scan]:
    """Old scans that wait for no worker, model or person."""
    old = Scan.objects.filter(received_at__lt=cutoff, awaiting_model=False)
    return old.exclude(status=Scan.Status.QUEUED).exclude(uploaded_labels__status="waiting")


def _batch(scans: QuerySet[Scan]) -> QuerySet[Scan]:
    return scans.select_for_update(of=("self",), skip_locked=True).order_by("received_at")[:BATCH]
