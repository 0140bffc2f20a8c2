"""How the installation is doing, for its page, its route and its metrics. No query here reads the fleet's history."""

import shutil
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil

from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import connection
from django.db.models import Count, Min, Q, QuerySet, Sum
from django.utils import timezone

from fleet.alerts import destinations
from fleet.embedded.database import database_is_embedded
from fleet.scans.models import Scan
from fleet.upkeep.models import Backup, BackupState, RetentionState
from fleet.upkeep.services import Service, Verdict, services

RECENT = timedelta(hours=1)
LONG_WAIT_S = 300
LOW_DISK_SHARE = 0.1
OLD_BACKUP = timedelta(days=7)
OLD_PASS = timedelta(days=1)

_RECENT = """
SELECT count(*), coalesce(sum(channels), 0), count(*) FILTER (WHERE status = 'failed'),
       percentile_cont(ARRAY[0.5, 0.95, 1]) WITHIN GROUP (
           ORDER BY greatest(extract(epoch FROM diagnosed_at - received_at), 0)
       ) FILTER (WHERE status = 'diagnosed')
FROM scans_scan WHERE received_at > %s
"""
_SIZES = """
SELECT pg_database_size(current_database()), pg_total_relation_size('scans_channelarrays'),
       pg_total_relation_size('scans_scan') + pg_total_relation_size('scans_printheadscan')
       + pg_total_relation_size('scans_printerstate')
"""


@dataclass(frozen=True)
class Queue:
    scans: int
    oldest_s: float  # 0 while it is empty
    failed: int
    awaiting_model: int


@dataclass(frozen=True)
class LastHour:
    """The scans received in it. Latency is from receipt to diagnosis."""

    scans: int
    channels: int
    failed: int
    median_latency_s: float | None = None
    p95_latency_s: float | None = None
    longest_latency_s: float | None = None


@dataclass(frozen=True)
class Disk:
    """`free_bytes` and `total_bytes` are of the data folder's disk; None if it holds neither database nor waveforms."""

    database_bytes: int
    results_bytes: int
    trends_bytes: int
    waveform_bytes: int
    free_bytes: int | None
    total_bytes: int | None

    @property
    def is_low(self) -> bool:
        return self.used_share > 1 - LOW_DISK_SHARE

    @property
    def used_share(self) -> float:
        return 1 - (self.free_bytes or 0) / self.total_bytes if self.total_bytes else 0

    @property
    def other_bytes(self) -> int:
        return self.database_bytes - self.results_bytes - self.trends_bytes


@dataclass(frozen=True)
class Expiry:
    waveforms_days: int | None
    results_days: int | None
    trends_days: int | None
    ran_at: datetime | None
    behind: bool
    error: str


@dataclass(frozen=True)
class BackupSchedule:
    folder: str
    every_hours: int
    keep: int
    running: bool
    failed_at: datetime | None
    error: str


@dataclass(frozen=True)
class Status:
    services: list[Service]
    queue: Queue
    last_hour: LastHour
    disk: Disk
    retention: Expiry
    last_backup: Backup | None
    backup_schedule: BackupSchedule | None
    locked_destinations: list[str]

    @property
    def queue_is_slow(self) -> bool:
        return self.queue.oldest_s > LONG_WAIT_S

    @property
    def backup_days(self) -> int:
        """How old the last backup may be: on a schedule, a period and a day."""
        return ceil(self.backup_schedule.every_hours / 24) + 1 if self.backup_schedule else OLD_BACKUP.days

    @property
    def backup_is_due(self) -> bool:
        return self.last_backup is None or self.last_backup.taken_at < timezone.now() - timedelta(self.backup_days)

    @property
    def problems(self) -> list[str]:
        """What an admin should see to, the worst first."""
        down = [f"{one.title} is down. {one.if_down}" for one in self.services if not one.up]
        ran_at, backup_error = self.retention.ran_at, self.backup_schedule.error if self.backup_schedule else ""
        checks = {
            f"The disk is over {1 - LOW_DISK_SHARE:.0%} full. Free some space, or shorten retention.": self.disk.is_low,
            f"A scan has waited over {LONG_WAIT_S // 60} minutes for its diagnosis.": self.queue_is_slow,
            destinations.locked_warning(self.locked_destinations): self.locked_destinations,
            "Scans that came in the last hour have failed.": self.last_hour.failed,
            f"Retention is failing. {self.retention.error}": self.retention.error,
            "Retention has not run for over a day.": ran_at and ran_at < timezone.now() - OLD_PASS,
            f"The scheduled backup failed. {backup_error}": backup_error,
            f"There is no backup from the last {self.backup_days} days.": self.backup_is_due,
        }
        return down + [problem for problem, found in checks.items() if found]


def current_status(checks: tuple[Verdict, Verdict] | None = None) -> Status:
    keep, state = settings.RETENTION, RetentionState.objects.first() or RetentionState()
    expiry = Expiry(keep.waveforms, keep.results, keep.trends, state.ran_at, state.behind, state.error)
    backups = Backup.objects.last(), _backup_schedule()
    return Status(services(checks), _queue(), _last_hour(), _disk(), expiry, *backups, destinations.locked_names())


def failed_scans() -> QuerySet[Scan]:
    return Scan.objects.filter(status=Scan.Status.FAILED).select_related("printer")


def _backup_schedule() -> BackupSchedule | None:
    if not (plan := settings.BACKUP_PLAN):
        return None
    state = BackupState.objects.first() or BackupState()
    return BackupSchedule(str(plan.folder), plan.every_hours, plan.keep, state.running, state.failed_at, state.error)


def _queue() -> Queue:
    queued, failed = Q(status=Scan.Status.QUEUED), Q(status=Scan.Status.FAILED)
    found = Scan.objects.exclude(status=Scan.Status.DIAGNOSED).aggregate(
        scans=Count("pk", filter=queued),
        oldest=Min("received_at", filter=queued),
        failed=Count("pk", filter=failed & Q(awaiting_model=False)),
        waiting=Count("pk", filter=failed & Q(awaiting_model=True)),
    )
    age = (timezone.now() - found["oldest"]).total_seconds() if found["oldest"] else 0
    return Queue(found["scans"], max(age, 0), found["failed"], found["waiting"])


def _last_hour() -> LastHour:
    with connection.cursor() as cursor:
        cursor.execute(_RECENT, [timezone.now() - RECENT])
        scans, channels, failed, latencies = cursor.fetchone()
    return LastHour(scans, channels, failed, *(latencies or ()))


def _disk() -> Disk:
    with connection.cursor() as cursor:
        cursor.execute(_SIZES)
        database, results, trends = cursor.fetchone()
    waveforms = Scan.objects.exclude(waveforms="").aggregate(size=Sum("waveform_bytes", default=0))["size"]
    folders = [settings.DATA_DIR / "postgres"] if database_is_embedded() else []
    if isinstance(default_storage, FileSystemStorage):
        folders += [settings.DATA_DIR, settings.DATA_DIR / "waveforms"]
    # Either folder may be a disk of its own, and the fullest is the one that matters.
    disks = [shutil.disk_usage(folder) for folder in folders if folder.exists()]
    fullest = min(disks, key=lambda disk: disk.free / max(disk.total, 1), default=None)
    free, total = (fullest.free, fullest.total) if fullest else (None, None)
    return Disk(database, results, trends, int(waveforms), free, total)
