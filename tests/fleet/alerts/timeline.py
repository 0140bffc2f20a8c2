"""A fleet on a clock that the test moves. Hours count from midnight UTC on a Monday."""

from datetime import UTC, datetime, timedelta

from django.utils import timezone

from fleet.alerts.models import Alert, Delivery, Destination
from fleet.alerts.watching import check_printers
from fleet.hours.models import SignOfLife
from fleet.printers.models import Printer
from fleet.scans.models import Scan
from fleet.scans.overview import Health, printers_with_health
from tests.factories import make_printer

MONDAY, HOUR = datetime(2026, 3, 2, tzinfo=UTC), timedelta(hours=1)


class Timeline:
    def __init__(self, monkeypatch):
        self.now = MONDAY
        monkeypatch.setattr(timezone, "now", lambda: self.now)
        Destination.objects.create(name="Chat", url="json://127.0.0.1", service="JSON")

    def printer(self, serial, site="", every=1, last=0):
        printer = make_printer(serial, site=site, expected_interval=every and every * HOUR)
        self.upload(printer, last)
        return printer

    def upload(self, printer, *hours):
        moments = [MONDAY + hour * HOUR for hour in hours]
        size = {"sample_rate_hz": 1, "samples": 16, "channels": 1, "status": Scan.Status.DIAGNOSED}
        Scan.objects.bulk_create(
            Scan(printer=printer, fingerprint=str(at), taken_at=at, received_at=at, **size) for at in moments
        )
        Printer.objects.filter(pk=printer.pk).update(last_upload_at=max(moments))

    def check(self, *hours, was_running=True):
        """Gives the serials of the silent printers."""
        for hour in hours:
            self.now = MONDAY + hour * HOUR
            if was_running:
                SignOfLife.objects.update(at=self.now)
            check_printers()
            Alert.objects.filter(raised_at__gt=self.now).update(raised_at=self.now)  # its default is the real clock
        return "".join(sorted(each.serial for each in printers_with_health() if each.health == Health.SILENT))

    def told(self):
        titles = Delivery.objects.order_by("pk").values_list("title", flat=True)
        return [title.removeprefix("Inkpulse: ").removesuffix(" (warning)") for title in titles]
