from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from diagnosis.files import read_scan
from fleet.demo import labels, scans, story
from fleet.demo.episodes import Blockage, Echoes
from fleet.labels.models import Batch
from fleet.labels.sets import class_counts
from fleet.maintenance.models import Maintenance
from fleet.printers.models import Printer
from fleet.scans.models import Scan
from tests.factories import make_printer

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def short_story(monkeypatch):
    """Three scans of a printer that works, and two of one that fell silent."""
    monkeypatch.setattr(scans, "HISTORY_HOURS", 8)
    monkeypatch.setattr(story, "FLEET", (story.FLEET[0], replace(story.FLEET[4], silent_from=-2)))


@pytest.fixture
def url(live_server, monkeypatch):
    monkeypatch.setattr("fleet.scans.queue.enqueue", lambda *scans: None)  # these tests end at the stored scan
    return live_server.url


def test_history_arrives_through_the_route_oldest_first(url):
    call_command("simulate_fleet", "--url", url, "--once")
    stored = Scan.objects.order_by("received_at")
    assert [scan.printer.serial for scan in stored] == ["SIM-101", "SIM-202", "SIM-101", "SIM-202", "SIM-101"]
    assert stored.last().taken_at - stored.first().taken_at == timedelta(hours=6)
    assert set(Printer.objects.values_list("simulated", "site__name")) == {(True, "Rotterdam"), (True, "Leeds")}
    assert Printer.objects.get(serial="SIM-202").last_upload_at < timezone.now() - timedelta(hours=2)


def test_cleanings_are_logged_through_the_route_once(url, monkeypatch):
    blocked = story.DemoPrinthead("SIM-101-C", (Blockage(range(2), since=-50, cleaned_at=(-4,)),))
    monkeypatch.setattr(story, "FLEET", (replace(story.FLEET[0], printheads=(blocked,)),))
    call_command("simulate_fleet", "--url", url, "--once")
    call_command("simulate_fleet", "--url", url, "--once")
    entry = Maintenance.objects.get()
    assert (entry.action, entry.printhead.serial, entry.logged_by) == ("wipe_and_purge", "SIM-101-C", None)
    assert Scan.objects.latest("taken_at").taken_at - entry.performed_at == timedelta(hours=4)


def test_a_restart_uploads_only_what_is_missing(url, capsys):
    call_command("simulate_fleet", "--url", url, "--once")
    before = set(Scan.objects.values_list("fingerprint"))
    Scan.objects.latest("taken_at").delete()
    call_command("simulate_fleet", "--url", url, "--once")
    assert set(Scan.objects.values_list("fingerprint")) == before
    assert capsys.readouterr().err.splitlines()[-1] == "Uploaded 1 simulated scan of history."


def test_new_scans_follow_from_the_printers_that_are_not_silent(scripted_server, url):
    call_command("simulate_fleet", "--url", url, "--once")
    scripted_server.statuses = [202, 202, 400]
    with pytest.raises(CommandError, match="is wrong"):
        call_command("simulate_fleet", "--url", scripted_server.url, "--interval", "0.1")
    sent = [read_scan(body) for _, _, body in scripted_server.received]
    assert [scan.printheads[0].serial for scan in sent] == ["SIM-101-C"] * 3
    assert timezone.now() - sent[-1].taken_at < timedelta(minutes=1)


def test_an_archived_printer_is_left_out(scripted_server):
    make_printer("SIM-101", simulated=True)
    Printer.objects.update(archived_at=timezone.now())
    call_command("simulate_fleet", "--url", scripted_server.url, "--once")
    assert {read_scan(body).printheads[0].serial for _, _, body in scripted_server.received} == {"SIM-202-C"}


def test_a_real_printer_is_never_taken_over(scripted_server):
    make_printer("SIM-202")
    with pytest.raises(CommandError, match="SIM-202 is a real printer"):
        call_command("simulate_fleet", "--url", scripted_server.url, "--once")
    assert (Printer.objects.count(), scripted_server.received) == (1, [])


def test_an_address_needs_its_scheme(scripted_server):
    with pytest.raises(CommandError, match="must be an address"):
        call_command("simulate_fleet", "--url", scripted_server.url.removeprefix("http://"))


def test_the_history_gets_true_labels_once_but_none_for_the_echo(url, monkeypatch):
    episodes = (Blockage(range(3), since=-100), Echoes((7,)))
    printhead = story.DemoPrinthead("SIM-101-C", episodes)
    monkeypatch.setattr(story, "FLEET", (replace(story.FLEET[0], printheads=(printhead,)),))
    monkeypatch.setattr(labels, "LEFT_FOR_REVIEW_HOURS", 3)
    monkeypatch.setattr(labels, "HEALTHY", 512)
    call_command("simulate_fleet", "--url", url, "--once")
    call_command("simulate_fleet", "--url", url, "--once")
    batch = Batch.objects.get()
    assert (batch.source, class_counts(batch.profile)) == ("simulation", {"healthy": 508, "fully_blocked": 3})
