"""From a scan that has been read to one that is safely stored and queued."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

import numpy as np
from django.core.files.storage import default_storage
from django.db import connection, transaction
from numpy.typing import NDArray

from diagnosis import files
from diagnosis.files import memory
from fleet.printers.models import Printer
from fleet.scans import queue, waveforms
from fleet.scans.doubts import clocks
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.registration import register
from fleet.scans.stages import stage

# A worker that hangs keeps its printheads locked. Their uploads get 503, rather than tie up every web thread.
LOCK_TIMEOUT = "10s"


@stage("register")
def accept_scan(
    printer: Printer, upload: files.Scan, fallback_time: datetime | None = None, *, is_backlog: bool = False
) -> tuple[Scan, bool]:
    """The stored scan, and whether it is new. Raises `ScanError` before anything is stored or registered.

    `fallback_time` dates a scan that has no `taken_at`. It plays no part in telling a repeat.
    With `is_backlog` the sender vouches for its time, however old that is.
    """
    sample_rate_hz = upload.require_sample_rate()
    upload.require_serials()
    order, sizes = _stored_order(upload)
    memory.reserve(0 if isinstance(order, slice) else upload.signals.nbytes)
    memory.reserve(0 if upload.labels is None else 3 * upload.labels.nbytes)  # they are sorted to find their names
    labels = None if upload.labels is None else upload.labels[order]
    pieces = waveforms.encode(upload.signals[order], upload.channel[order], labels)
    claimed = upload.taken_at and clocks.in_utc(upload.taken_at, printer)
    fingerprint = _fingerprint(upload, claimed, sizes, pieces)
    if stored := printer.scans.filter(fingerprint=fingerprint).first():
        return stored, False

    scan = Scan(
        printer=printer,
        fingerprint=fingerprint,
        sample_rate_hz=sample_rate_hz,
        samples=upload.samples,
        channels=upload.channels,
        waveform_bytes=sum(map(len, pieces)),
        labelled=0 if labels is None else int(np.count_nonzero(labels)),
        notes=list(upload.notes),
    )
    # The file comes first: a row must never point at a file that a crash has lost.
    scan.waveforms = waveforms.save(f"{scan.received_at:%Y/%m/%d}/{scan.pk}.scan", pieces)
    # Should the commit itself fail, the file stays, since the row may have been written all the same.
    with transaction.atomic(durable=True):
        try:
            stored = _record(scan, upload.printheads, sizes, upload.taken_at or fallback_time, is_backlog)
        finally:
            if stored is not scan:
                with suppress(OSError):
                    default_storage.delete(scan.waveforms)
    return stored, stored is scan


def _stored_order(upload: files.Scan) -> tuple[slice | NDArray[np.intp], list[int]]:
    """The rows by printhead and channel (a slice if they are so already, to spare a copy), and each head's count."""
    index = upload.printhead_index()
    key = (index.astype(np.int64) << 32) | upload.channel
    order = slice(None) if (np.diff(key) > 0).all() else np.argsort(key)
    return order, np.bincount(index).tolist()


@stage("digest")
def _fingerprint(upload: files.Scan, claimed: datetime | None, sizes: list[int], pieces: list[memoryview]) -> str:
    """Of what the scan says, not of the bytes sent: a retry may have packed it anew."""
    heads = [(head.serial, head.ink_temperature_c, head.profile) for head in upload.printheads]
    digest = hashlib.sha256(json.dumps([upload.sample_rate_hz, claimed and claimed.isoformat(), heads, sizes]).encode())
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def _record(
    scan: Scan, heads: Sequence[files.PrintheadRows], sizes: list[int], sent: datetime | None, is_backlog: bool
) -> Scan:
    """Write the scan's rows, unless a twin got there first; returns whichever is stored."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('lock_timeout', %s, true)", [LOCK_TIMEOUT])
    # This update locks the printer, so its uploads take turns from here to their commit.
    Printer.objects.filter(pk=scan.printer_id).update(last_upload_at=scan.received_at)
    if twin := scan.printer.scans.filter(fingerprint=scan.fingerprint).first():
        return twin
    clocks.date_scan(scan, sent, [head.serial for head in heads], is_backlog=is_backlog)
    scan.save(force_insert=True)
    first_rows = np.cumsum([0, *sizes[:-1]]).tolist()
    PrintheadScan.objects.bulk_create(
        PrintheadScan(
            scan=scan,
            printhead=printhead,
            profile=profile,
            taken_at=scan.taken_at,
            ink_temperature_c=head.ink_temperature_c,
            channels=size,
            first_row=first_row,
        )
        for head, (printhead, profile), size, first_row in zip(
            heads, register(scan, heads), sizes, first_rows, strict=True
        )
    )
    transaction.on_commit(partial(queue.enqueue, [scan.pk]))
    return scan
