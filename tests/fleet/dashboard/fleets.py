"""Printers in each kind of trouble. Their alerts are raised by the default rules."""

from datetime import timedelta

from django.utils import timezone

from fleet.alerts.watching import check_printers
from fleet.printers.models import Printer
from tests.factories import make_printer, make_result


def scan_repeatedly(printer, printhead, faults=None, times=3):
    """`faults` maps channels to states, of 200."""
    states = [(faults or {}).get(channel, "healthy") for channel in range(200)]
    for hours in reversed(range(times)):
        part = make_result(printer, printhead, states, timezone.now() - timedelta(hours=hours))
    return part


def with_blocked_pair(serial, **fields):
    printer = make_printer(serial, **fields)
    scan_repeatedly(printer, f"{serial}-HEAD", {40: "fully_blocked", 41: "fully_blocked"})
    return printer


def with_stray_fault(serial, **fields):
    printer = make_printer(serial, **fields)
    scan_repeatedly(printer, f"{serial}-HEAD", {7: "air_bubble"})
    return printer


def with_failed_scan(serial, **fields):
    printer = make_printer(serial, **fields)
    scan = scan_repeatedly(printer, f"{serial}-HEAD", times=1).scan
    scan.status, scan.error = "failed", "No ring-down."
    scan.save()
    return printer


def gone_silent(serial, **fields):
    printer, long_ago = make_printer(serial, **fields), timezone.now() - timedelta(days=2)
    make_result(printer, f"{serial}-HEAD", taken_at=long_ago)
    printer.scans.update(received_at=long_ago)
    Printer.objects.filter(pk=printer.pk).update(
        last_upload_at=long_ago, created_at=long_ago, expected_interval=timedelta(hours=1)
    )
    check_printers()
    return printer
