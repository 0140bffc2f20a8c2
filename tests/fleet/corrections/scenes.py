"""Printers that scan printheads by the hour. Hour 0 was two days ago."""

from datetime import timedelta
from itertools import count
from unittest.mock import patch

import numpy as np
from django.utils import timezone

from diagnosis.files import read_scan
from diagnosis.physics.simulator import Printhead as Simulated
from diagnosis.physics.simulator import simulate
from fleet.alerts.models import Alert, Rule
from fleet.printers.models import Printhead
from fleet.scans.intake import accept_scan
from fleet.scans.models import Doubt
from tests.factories import diagnose_scan, scan_file
from tests.support.diagnosed import calibrated_profile

START = timezone.now().replace(microsecond=0) - timedelta(hours=48)
BLOCKED = [20, 21, 22]
_seeds = count()


def at(hour):
    return START + timedelta(hours=hour)


def send(printer, hour, *names, sick=False, diagnosed=True, **fields):
    names = names or ("K1",)
    states = np.full(64, "healthy", object)
    states[BLOCKED] = "fully_blocked" if sick else "healthy"
    signals = np.stack([simulate(Simulated(), states, seed=next(_seeds), build_seed=1).signals for _ in names])
    calibrated_profile()
    file = scan_file(signals=signals, printhead=list(names), taken_at=at(hour).isoformat(), **fields)
    with patch("fleet.scans.queue.wake_workers"):
        scan, _ = accept_scan(printer, read_scan(file))
        if diagnosed:
            diagnose_scan(scan)
    return scan


def unnoticed():
    """As the first release, which saw no conflict, would have stored the scans."""
    return patch("fleet.scans.doubts.shared_names.claims", return_value=[])


def head(serial="K1"):
    return Printhead.objects.get(serial=serial)


def places():
    return {each.serial: (each.printer and each.printer.serial, each.slot) for each in Printhead.objects.all()}


def stays(serial="K1"):
    """Each as its printer, and the hours at which it began and ended."""

    def hour(moment):
        return moment and (moment - START) / timedelta(hours=1)

    rows = head(serial).installations.order_by("installed_at", "pk")
    return [(stay.printer.serial, hour(stay.installed_at), hour(stay.removed_at)) for stay in rows]


def scanned_by(serial="K1"):
    return list(head(serial).scans.order_by("taken_at").values_list("scan__printer__serial", flat=True))


def doubted():
    return set(Doubt.objects.filter(kind=Doubt.Kind.SHARED_NAME).values_list("printhead__serial", flat=True))


def critical():
    alerts = Alert.objects.filter(closed_at=None, rule__kind=Rule.Kind.ADJACENT)
    return set(alerts.values_list("printer__serial", "printhead__serial"))
