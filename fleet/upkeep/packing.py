"""Packs the waveform files of scans over a day old.

The packed file gets a name of its own, and is read back and compared before the scan points at it. So a crash leaves
at most a spare file, which the sweep for orphans deletes.
"""

import errno
import logging
import time
from datetime import timedelta
from pathlib import PurePosixPath
from secrets import token_hex

from django.core.files.storage import default_storage
from django.db.models import F
from django.utils import timezone

from fleet import locks
from fleet.scans import waveforms
from fleet.scans.models import Scan
from fleet.scans.storage import check_storage
from fleet.scans.waveforms import WaveformError, Waveforms

logger = logging.getLogger(__name__)

AGE = timedelta(days=1)
PASS_SECONDS = 20  # after retention's, within the same minute
BATCH = 2000


def run_pass() -> None:
    with locks.if_free(locks.DELETING) as mine:  # not while a backup or retention runs
        if not mine:
            return
        old = Scan.objects.filter(received_at__lt=timezone.now() - AGE, tries_to_pack__gt=0).exclude(waveforms="")
        deadline = time.monotonic() + PASS_SECONDS
        for scan in old.exclude(status=Scan.Status.QUEUED).order_by("received_at")[:BATCH]:
            if not _attempt(scan) or time.monotonic() > deadline:
                return


def _attempt(scan: Scan) -> bool:
    """False if the storage is down or full, which costs the scan no try."""
    row = Scan.objects.filter(pk=scan.pk)
    row.update(tries_to_pack=F("tries_to_pack") - 1)  # first, so that a file that kills its worker stops no others
    try:
        pack_scan(scan)
    except (OSError, WaveformError) as error:
        logger.warning("The waveforms of scan %s could not be packed: %s", scan.pk, error)
        if isinstance(error, OSError) and (error.errno == errno.ENOSPC or not _storage_works()):
            row.filter(waveforms=scan.waveforms).update(tries_to_pack=scan.tries_to_pack)
            return False
    return True


def _storage_works() -> bool:
    try:
        check_storage()
    except OSError:
        return False
    return True


def pack_scan(scan: Scan) -> None:
    """A file that would not shrink stays as it is."""
    unchanged = Scan.objects.filter(pk=scan.pk, waveforms=scan.waveforms)
    with default_storage.open(scan.waveforms) as file:
        raw = Waveforms(file)
        pieces = raw.packed()
        if (size := sum(map(len, pieces))) >= file.size:
            unchanged.update(tries_to_pack=0)
            return
        name = waveforms.save(f"{PurePosixPath(scan.waveforms).parent}/{scan.pk}_{token_hex(4)}.scan", pieces)
        del pieces
        try:
            with default_storage.open(name) as copy:
                if not raw.holds_the_same_as(Waveforms(copy)):
                    raise WaveformError("The packed file did not read back the same.")
        except Exception:
            default_storage.delete(name)
            raise
    switched = unchanged.update(waveforms=name, waveform_bytes=size, tries_to_pack=0)
    default_storage.delete(scan.waveforms if switched else name)
