from datetime import timedelta

from django.utils import timezone

from fleet.scans.models import Scan


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def received(days, *parts):
    """Pretend that these parts' scans, or else all scans, came so many days ago."""
    scans = Scan.objects.filter(pk__in=[part.scan_id for part in parts]) if parts else Scan.objects
    scans.update(received_at=days_ago(days))
