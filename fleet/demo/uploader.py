"""Registers the simulated printers and plays their part. The database alone says how far the story has got."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from fleet.accounts import tokens
from fleet.demo.client import DemoError, post_maintenance, post_scan
from fleet.demo.scans import Timeline
from fleet.demo.story import HOURS_BETWEEN_SCANS, DemoPrinter
from fleet.printers.models import Installation, Printer
from fleet.printers.registry import add_printer


@dataclass(frozen=True)
class Uploader:
    url: str
    fleet: Sequence[DemoPrinter]
    secrets: dict[str, str]  # each printer's token, by serial
    timeline: Timeline

    @classmethod
    @transaction.atomic
    def register(cls, url: str, fleet: Sequence[DemoPrinter]) -> "Uploader":
        secrets = {printer.serial: _token_for(printer) for printer in fleet}
        first_start = Printer.objects.filter(serial__in=secrets).earliest("created_at").created_at
        return cls(url, fleet, secrets, Timeline(first_start.replace(second=0, microsecond=0)))

    def backlog(self) -> list[tuple[DemoPrinter, datetime]]:
        """The regular scans that the server lacks, oldest first."""
        latest = dict(self._in_service().annotate(latest=Max("scans__taken_at")).values_list("serial", "latest"))
        now = timezone.now()
        due = [
            (printer, moment)
            for printer in self.fleet
            if printer.serial in latest
            for moment in self.timeline.scans_due(printer, latest[printer.serial], now)
        ]
        return sorted(due, key=lambda scan: scan[1])

    def is_silent(self, printer: DemoPrinter) -> bool:
        return self.timeline.hour(timezone.now()) > printer.silent_from

    def upload(self, printer: DemoPrinter, moment: datetime) -> None:
        """The cleanings since the printer's last scan, then its scan at `moment`."""
        known = self._in_service().filter(serial=printer.serial).annotate(latest=Max("scans__taken_at")).first()
        if known is None:
            return
        if known.latest:
            self._log_cleanings(printer, known.latest, moment)
        post_scan(self.url, self.secrets[printer.serial], self.timeline.scan(printer, moment))
        if self.is_silent(printer):
            # Silence counts from receipt, and this scan stands for one that was received long ago.
            Printer.objects.filter(serial=printer.serial).update(last_upload_at=moment)

    def _log_cleanings(self, printer: DemoPrinter, after: datetime, until: datetime) -> None:
        # Someone trying the demo may have taken a printhead out, and the server would refuse its cleaning.
        stays = Installation.objects.filter(printer__serial=printer.serial, removed_at=None, installed_at__lte=after)
        held = set(stays.values_list("printhead__serial", flat=True))
        for printhead in printer.printheads:
            if printhead.serial in held:
                for cleaning in printhead.cleanings(self.timeline.hour(after), self.timeline.hour(until)):
                    moment = self.timeline.moment(cleaning.hour)
                    post_maintenance(self.url, self.secrets[printer.serial], printhead.serial, cleaning.action, moment)

    def _in_service(self) -> QuerySet[Printer]:
        """Someone trying the demo may archive a printer; the others carry on."""
        return Printer.objects.filter(serial__in=self.secrets, archived_at=None)


def _token_for(printer: DemoPrinter) -> str:
    known = Printer.objects.filter(serial=printer.serial).first()
    if known is None:
        site = printer.site
        _, secret = add_printer(
            printer.serial, name=printer.name, site=site.name, time_zone=site.time_zone, simulated=True
        )
        # It could not be learnt from a history that arrives all at once.
        Printer.objects.filter(serial=printer.serial).update(expected_interval=timedelta(hours=HOURS_BETWEEN_SCANS))
        return secret
    if not known.simulated:
        raise DemoError(f"{known.serial} is a real printer here. Give the demo an INKPULSE_DATA_DIR of its own.")
    return tokens.rotate(known)  # the last run's secret was never stored
