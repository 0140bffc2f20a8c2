from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from fleet.alerts.attention import attention
from fleet.alerts.models import Alert, Streak
from fleet.alerts.silence import learn_interval
from fleet.alerts.watching import check_printers
from fleet.printers.installations import install
from fleet.printers.models import Printer, Printhead
from fleet.scans.models import Scan
from tests.factories import make_printer
from tests.fleet.alerts.scenes import history, raised, scan, state

HOUR = timedelta(hours=1)


def received(printer, *hours_ago):
    now = timezone.now()
    for hours in hours_ago:
        Scan.objects.filter(pk=scan(printer, "").scan_id).update(received_at=now - hours * HOUR)
    Printer.objects.filter(pk=printer.pk).update(last_upload_at=now - min(hours_ago) * HOUR)


def test_silence_counts_from_receipt_and_ends_with_any_upload(printer):
    Printer.objects.update(expected_interval=2 * HOUR)
    received(printer, 2.9)
    check_printers()
    assert not Alert.objects.exists()
    received(printer, 4)
    check_printers()
    check_printers()
    alert = Alert.objects.get()
    assert (alert.reason, alert.printhead) == ("No scan has arrived for 4 h; one is expected every 2 h.", None)
    scan(printer, "", taken_at=timezone.now() - 100 * HOUR)
    check_printers()
    assert history(alert) == ["raised", "cleared"]


def test_a_blank_interval_is_learnt_once_there_is_enough_to_go_by(printer):
    received(printer, 13, 10, 7)
    check_printers()
    assert not Alert.objects.exists()
    received(printer, 5)
    check_printers()
    assert Alert.objects.get().reason.endswith("usually comes every 3 h.")


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        (range(100), None),  # a backlog
        ([3600 * hour + second for hour in range(5) for second in range(20)], 3581),  # rounds of uploads
        ([*range(0, 36_001, 3600), 500_000], 3600),  # one outage
        (range(0, 3000, 30), 300),  # no pauses at all
    ],
)
def test_the_learnt_interval_ignores_bursts_and_outages(seconds, expected):
    learnt = learn_interval([datetime.fromtimestamp(second, UTC) for second in seconds])
    assert (learnt and learnt.total_seconds()) == expected


@pytest.mark.parametrize("model", [Printer, Printhead])
def test_archiving_closes_alerts(printer, model):
    alert = raised(printer)
    model.objects.update(archived_at=timezone.now())
    assert not attention()
    check_printers()
    assert (state(alert), Streak.objects.count()) == ("closed", 0)
    assert alert.events.latest("pk").text == f"The {model.__name__.lower()} was archived."


def test_an_alert_follows_its_printhead_to_another_printer(printer):
    alert, other = raised(printer), make_printer()
    install([alert.printhead], other, timezone.now())
    check_printers()
    assert (list(attention(other)), history(alert)) == ([alert], ["raised", "updated"])
