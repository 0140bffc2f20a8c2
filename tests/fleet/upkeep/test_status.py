from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from fleet.scans.models import Scan
from fleet.upkeep import heartbeats, services
from fleet.upkeep.models import Backup, Heartbeat
from fleet.upkeep.retention import run_pass
from tests.factories import client_for, make_printer, make_result, make_user
from tests.fleet.upkeep.ageing import days_ago, received
from tests.support.diagnosed import diagnosed_part

pytestmark = pytest.mark.django_db

TOKEN = "a-token-for-the-scraper"
SERIAL = 'P"} 1\\n<b>é'


@pytest.fixture
def busy_fleet():
    """Three diagnosed in 1, 2 and 9 s, one queued for ten minutes, one failed, and one that awaits a model."""
    printer, now = make_printer(SERIAL), timezone.now()
    scans = [make_result(printer, states=["healthy", "air_bubble", "air_bubble"]).scan_id for _ in range(6)]
    changes = [{"diagnosed_at": F("received_at") + timedelta(seconds=seconds)} for seconds in (1, 2, 9)] + [
        {"status": "queued", "received_at": now - timedelta(minutes=10)},
        {"status": "failed", "error": "It <b>broke."},
        {"status": "failed", "awaiting_model": True, "received_at": days_ago(1)},
    ]
    for scan, change in zip(scans, changes, strict=True):
        Scan.objects.filter(pk=scan).update(**change)


def scraped(settings):
    settings.METRICS_TOKEN = TOKEN
    reply = Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}", "Accept": "text/plain;version=0.0.4"})
    samples = (sample for family in text_string_to_metric_families(reply.text) for sample in family.samples)
    return {(one.name.removeprefix("inkpulse_"), *one.labels.values()): one.value for one in samples}


def status():
    return client_for(make_user("admin")).get("/api/v1/status/").json()


def test_metrics_give_the_queue_latency_failures_and_each_printers_faults(busy_fleet, settings):
    make_printer("NEW")
    metrics = scraped(settings)
    assert (metrics["queue_scans",], metrics["queue_age_seconds",]) == (1, pytest.approx(600, abs=60))
    assert (metrics["latency_seconds", "50"], metrics["latency_seconds", "100"]) == (2, 9)
    assert (metrics["failed_scans", "error"], metrics["failed_scans", "awaiting_model"]) == (1, 1)
    assert (metrics["last_hour_scans",], metrics["last_hour_failed_scans",]) == (5, 1)
    assert (metrics["printer_channels", SERIAL], metrics["printer_faulty_channels", SERIAL, "air_bubble"]) == (3, 2)
    assert metrics["printer_faulty_channels", SERIAL, "fully_blocked"] == 0
    assert [key for key in metrics if "NEW" in key] == [("printer_upload_timestamp_seconds", "NEW")]


def test_the_metrics_token_opens_the_metrics_alone(settings):
    def answer(token, path="/metrics"):
        return Client().get(path, headers={"Authorization": f"Bearer {token}"}).status_code

    assert answer("") == answer(TOKEN) == 401
    settings.METRICS_TOKEN = TOKEN
    assert (answer(TOKEN), answer(TOKEN[:-1]), answer("é" * 23), answer(TOKEN, "/api/v1/status/")) == (
        200,
        401,
        401,
        401,
    )


def test_metrics_take_as_many_queries_for_a_larger_fleet(settings, django_assert_max_num_queries):
    for number in range(25):
        make_result(make_printer(), f"PH-{number}")
    with django_assert_max_num_queries(20):
        assert sum(key[0] == "printer_channels" for key in scraped(settings)) == 25


def test_a_service_is_down_once_its_heartbeat_stops(monkeypatch):
    heartbeats.record(["diagnosis", "alerts", "beat"])
    heartbeats.record(["diagnosis"])
    Heartbeat.objects.filter(service="alerts").update(at=F("at") - timedelta(minutes=1))
    found = status()
    down = [service["name"] for service in found["services"] if not service["up"]]
    assert down == ["broker", "alerts-worker", "training-worker"]
    assert found["problems"][0].startswith("Broker is down.")
    monkeypatch.setattr("fleet.scans.storage.RESERVED_BYTES", 2**62)
    assert status()["problems"][0].startswith("Storage is down.")


def test_a_sound_installation_has_no_problems_until_its_backup_is_old(monkeypatch):
    monkeypatch.setattr(services, "BROKER", services.Check("broker", lambda: None))
    monkeypatch.setattr("fleet.upkeep.status.LOW_DISK_SHARE", 0)
    heartbeats.record(["diagnosis", "alerts", "training", "beat"])
    Backup.objects.create(taken_at=days_ago(1), path="a.zip", size=1)
    assert status()["problems"] == []
    Backup.objects.update(taken_at=days_ago(8))
    assert status()["problems"] == ["There is no backup from the last 7 days."]


def test_the_size_of_the_waveforms_is_that_of_their_files(stored_files):
    printer = make_printer()
    old, *_ = (diagnosed_part(printer, hours_ago) for hours_ago in (2, 1, 0))
    received(20, old)
    run_pass()
    found = status()
    assert found["disk"]["waveform_bytes"] == sum(file.stat().st_size for file in stored_files()) > 0
    assert found["retention"]["ran_at"]


def test_the_page_lists_problems_and_failed_scans_as_text(busy_fleet, client):
    client.force_login(make_user("admin"))
    page = client.get("/status/").text
    for words in ("A service is down", "The oldest has waited 10 min", "2.0 s", "It &lt;b&gt;broke.", "14 days"):
        assert words in page
    assert "<b>" not in page
    assert len(client.get("/status/?export=failed").text.splitlines()) == 3


def test_a_heartbeat_from_before_the_clock_was_set_back_proves_nothing():
    heartbeats.record(["beat", "alerts"])
    Heartbeat.objects.filter(service="beat").update(at=F("at") + timedelta(hours=1))
    up = {service.name: service.up for service in services.services()}
    assert (up["beat"], up["alerts-worker"]) == (False, True)
