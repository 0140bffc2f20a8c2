"""Prometheus metrics. All are gauges read from the database, so any web machine gives those of the whole fleet."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.db import connection
from django.db.models import Count
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from fleet.alerts.attention import attention
from fleet.alerts.models import Delivery, Severity
from fleet.labels.uploads import waiting_count
from fleet.printers.models import Printer
from fleet.profiles.states import HEALTHY_CODE, state_names
from fleet.scans.rollups import state_sums
from fleet.training.models import Run
from fleet.upkeep.services import start_checks
from fleet.upkeep.status import Status, current_status

_CURRENT_COUNTS = """
SELECT head.printer_id, ARRAY[{sums}] FROM printers_printhead head
JOIN scans_currentresult shown ON shown.printhead_id = head.id
CROSS JOIN LATERAL (SELECT counts FROM scans_printheadscan WHERE id = shown.result_id OFFSET 0) latest
WHERE head.archived_at IS NULL GROUP BY head.printer_id
"""


class FleetCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        checks = start_checks()
        fleet = [*_printers(), *_work()]
        status = current_status(checks)
        yield from _scans(status)
        yield from _installation(status)
        yield from fleet


def _scans(status: Status) -> Iterator[GaugeMetricFamily]:
    queue, hour = status.queue, status.last_hour
    yield _gauge("queue_scans", "Scans that wait for a diagnosis.", queue.scans)
    yield _gauge("queue_age_seconds", "How long the oldest of them has waited.", queue.oldest_s)
    failed = {"error": queue.failed, "awaiting_model": queue.awaiting_model}
    yield _gauges("failed_scans", "Scans that stand as failed.", ["reason"], failed)
    yield _gauge("last_hour_scans", "Scans received in the last hour.", hour.scans)
    yield _gauge("last_hour_channels", "Their channels.", hour.channels)
    yield _gauge("last_hour_failed_scans", "Those of them that have failed.", hour.failed)
    latency = {"50": hour.median_latency_s, "95": hour.p95_latency_s, "100": hour.longest_latency_s}
    yield _gauges("latency_seconds", "From receipt to diagnosis, of the last hour's scans.", ["percentile"], latency)


def _installation(status: Status) -> Iterator[GaugeMetricFamily]:
    disk, backup = status.disk, status.last_backup
    up = {service.name: service.up for service in status.services}
    yield _gauges("service_up", "1 if it is doing its work.", ["service"], up)
    stored = {"database": disk.database_bytes, "waveforms": disk.waveform_bytes}
    yield _gauges("stored_bytes", "The size of what is stored.", ["store"], stored)
    yield _gauge("disk_free_bytes", "Free on the data folder's disk.", disk.free_bytes)
    yield _gauge("disk_size_bytes", "The size of that disk.", disk.total_bytes)
    yield _gauge("retention_timestamp_seconds", "When retention last ran, or 0.", _seconds(status.retention.ran_at))
    taken_at = backup.taken_at if backup else None
    yield _gauge("backup_timestamp_seconds", "When the latest backup was taken, or 0.", _seconds(taken_at))
    verified = _seconds(taken_at if backup and backup.verified_at else None)
    yield _gauge("backup_verified_timestamp_seconds", "When the latest verified backup was taken, or 0.", verified)
    failing = bool(status.backup_schedule.error) if status.backup_schedule else None
    yield _gauge("backup_failing", "1 if the latest scheduled backup failed.", failing)
    yield _gauge("locked_destinations", "Those whose URL no secret key here opens.", len(status.locked_destinations))


def _printers() -> Iterator[GaugeMetricFamily]:
    printers, names = list(Printer.objects.filter(archived_at=None).order_by("serial")), state_names()
    with connection.cursor() as cursor:
        cursor.execute(_CURRENT_COUNTS.format(sums=state_sums()))
        by_key = dict(cursor.fetchall())
    # A printer with no diagnosis has no series: zero would pass for healthy.
    counts = {printer.serial: by_key[printer.pk] for printer in printers if printer.pk in by_key}
    channels = {serial: sum(row) for serial, row in counts.items()}
    yield _gauges("printer_channels", "Channels in its printheads' latest results.", ["printer"], channels)
    faulty = {
        (serial, names[code]): count
        for serial, row in counts.items()
        for code, count in enumerate(row)
        if code != HEALTHY_CODE and code in names
    }
    yield _gauges("printer_faulty_channels", "Those that are in each faulty state.", ["printer", "state"], faulty)
    uploads = {printer.serial: _seconds(printer.last_upload_at) for printer in printers}
    yield _gauges("printer_upload_timestamp_seconds", "When its last scan was received, or 0.", ["printer"], uploads)


def _work() -> Iterator[GaugeMetricFamily]:
    alerts = dict(attention().order_by().values_list("severity").annotate(Count("pk")))
    by_severity = {severity.name.lower(): alerts.get(severity, 0) for severity in Severity}
    yield _gauges("open_alerts", "Alerts that are not closed.", ["severity"], by_severity)
    unsent = {status: Delivery.objects.filter(status=status).count() for status in ("pending", "failed")}
    yield _gauges("unsent_notifications", "Notifications that wait, or were given up.", ["status"], unsent)
    runs = {status: Run.objects.filter(status=status).count() for status in ("queued", "running", "failed")}
    yield _gauges("training_runs", "Training runs.", ["status"], runs)
    yield _gauge("waiting_label_uploads", "Scans whose labels wait for review.", waiting_count())


def _gauge(name: str, meaning: str, value: float | None) -> GaugeMetricFamily:
    return _gauges(name, meaning, [], {(): value})


def _gauges(name: str, meaning: str, labels: list[str], values: Mapping[Any, float | None]) -> GaugeMetricFamily:
    """A key is one label's value, or a tuple of several. What is not known is left out."""
    family = GaugeMetricFamily(f"inkpulse_{name}", meaning, labels=labels)
    for key, value in values.items():
        if value is not None:
            family.add_metric(key if isinstance(key, tuple) else [key], value)
    return family


def _seconds(moment: datetime | None) -> float:
    return moment.timestamp() if moment else 0
