"""What pages, routes and SQL say once retention has been by."""

from datetime import timedelta

import pytest
from django.db import connection
from django.urls import reverse

from fleet.maintenance.log import log_maintenance
from fleet.maintenance.models import Maintenance
from fleet.profiles import versions
from fleet.scans.models import Scan
from fleet.scans.selection import Selection
from fleet.training import tasks
from fleet.training.rediagnosis import start_rediagnosis
from fleet.upkeep.policy import Retention
from fleet.upkeep.retention import run_pass
from tests.factories import make_printer, make_result, make_user
from tests.fleet.alerts.conftest import webhook  # noqa: F401
from tests.fleet.upkeep.ageing import days_ago, received
from tests.security.conftest import world  # noqa: F401
from tests.security.routes import routes, stated_access
from tests.support.diagnosed import diagnosed_part

pytestmark = pytest.mark.django_db


@pytest.fixture
def get(client):
    client.force_login(make_user("admin"))
    return lambda route, *args, **query: client.get(reverse(route, args=args), query)


@pytest.fixture
def scans():
    """One with its counts alone, one with results too, and the current one."""
    printer = make_printer()
    parts = [diagnosed_part(printer, hours_ago) for hours_ago in (3, 2, 1)]
    received(200, parts[0])
    received(20, parts[1])
    run_pass()
    return parts


def test_every_route_answers_as_before_after_each_tier_expires(world, client, settings):  # noqa: F811
    client.force_login(world.admin)
    access = stated_access()
    readable = {name for name in access if "admin" in access[name].get("GET", ())} - {"api-schema"}
    urls = [world.url(name, pattern) for name, pattern in routes().items() if name in readable]
    old = world.printer.scans.order_by("taken_at")[1].printhead_scans.get()
    urls += [f"{url}?scan={old.pk}" for url in urls if url.startswith("/printheads/")]

    def answers():
        return {url: client.get(url).status_code for url in urls}

    before = answers()
    assert max(before.values()) < 500
    received(10)
    settings.RETENTION = Retention(1, 1, None)
    run_pass()
    assert Scan.objects.filter(waveforms="").count() == 3
    assert answers() == before
    settings.RETENTION = Retention(1, 1, 1)
    run_pass()
    assert Scan.objects.count() == 1
    changed = {url: code for url, code in answers().items() if code != before[url]}
    assert set(changed.values()) == {404}
    assert all(url.endswith(f"?scan={old.pk}") for url in changed), "only links to the deleted scan may break"


def test_the_channel_page_says_which_tier_is_gone(get, scans):
    gone, results_only, current = (get("channel", part.printhead_id, 45, scan=part.pk).text for part in scans)
    assert "result has expired" in gone
    assert "channel-state" not in gone
    assert "waveforms of this scan are no longer stored" in results_only
    assert "Fully blocked" in results_only
    assert "No signal to show" not in current
    assert "have expired" in current, "its history is cut short"


def test_the_printhead_page_keeps_its_counts_and_calls_nothing_healthy(get, scans):
    part = scans[0]
    page = get("printhead", part.printhead_id, scan=part.pk).text
    assert f"{part.faulty} of 60 channels faulty" in page
    assert "result has expired" in page
    assert "Every channel in this scan is healthy" not in page
    assert "expired" in get("printhead-map", part.printhead_id, scan=part.pk).json()["empty"]


def test_a_timeline_whose_faults_have_expired_does_not_claim_there_were_none(get):
    printer = make_printer()
    received(200, make_result(printer, states=["fully_blocked"] * 8, taken_at=days_ago(1)))
    part = make_result(printer)
    run_pass()
    assert "results have not expired" in get("printhead-timeline", part.printhead_id).json()["empty"]
    for reply in (get("api:printhead-timeline", "PH-1"), get("api:channel-history", "PH-1", 0)):
        assert reply.json()["expired_until"].startswith(f"{days_ago(1):%Y-%m-%d}")
    assert get("api:printhead-timeline", "PH-1", since=days_ago(0.5).isoformat()).json()["expired_until"] is None


def test_diagnoses_are_gone_rather_than_empty(get, scans):
    scan = scans[0].scan_id
    for reply in (
        get("api:scan-diagnoses", scan, format="csv"),
        get("api:scan-diagnoses", scan, state="faulty"),
        get("api:printhead-faults", "PH-1", scan=scan),
        get("api:channel", "PH-1", 45, scan=scan),
    ):
        assert (reply.status_code, "no longer kept" in reply.json()["error"]) == (410, True)
    assert get("api:scan-detail", scan).json()["faulty"] == scans[0].faulty > 0
    page = get("printer", scans[0].scan.printer_id).text
    assert (page.count(">Expired<"), page.count(">Download<")) == (1, 2)
    with pytest.raises(Exception, match="expired while they were being read"):
        list(Selection({scans[0]: "PH-1"}, [0], {0: "healthy"}).csv())


def test_the_sql_view_has_one_row_that_says_so(scans):
    with connection.cursor() as cursor:
        cursor.execute("SELECT channel, state, score FROM channel_diagnoses WHERE scan_id = %s", [scans[0].scan_id])
        assert cursor.fetchall() == [(None, "results expired", None)]
        cursor.execute("SELECT count(*), count(channel) FROM channel_diagnoses WHERE scan_id = %s", [scans[1].scan_id])
        assert cursor.fetchone() == (60, 60)


@pytest.mark.parametrize("age", [0, 1])
def test_labelling_is_refused_with_the_reason(get, client, scans, age):
    part = scans[age]
    offered = {item["scan"] for item in get("api:review-queue", part.profile_id).json()["results"]}
    assert offered == {str(scans[2].scan_id)}
    assert "expired" in get("review-item", part.pk, 45).json()["error"]
    assert "have expired" in get("label-bulk", printhead=part.printhead_id, scan=part.pk).text
    one = client.post(reverse("review-label", args=[part.pk, 45]), {"label": "healthy"}, HTTP_ACCEPT="application/json")
    assert "no longer kept" in one.json()["error"]
    points = client.post(reverse("label-map-selection", args=[part.profile_id]), {"points": f"s{part.pk}c45"})
    assert "no longer kept" in points.json()["empty"]
    choice = {"printhead": "PH-1", "scan": part.scan_id, "label": "healthy", "count": 60}
    many = client.post(reverse("api:bulk-labels"), choice, "application/json")
    assert (many.status_code, "waveforms" in many.json()["error"]) == (400, True)


def test_diagnosing_again_passes_over_expired_scans_and_says_so(get, scans):
    profile = scans[0].profile
    versions.promote(versions.add_version(profile, versions.load_model(scans[0].version_id), "training"))
    page = get("profile", profile.pk).text
    assert "1 printhead scan was diagnosed by another version" in page
    assert "their waveforms have expired" in page
    job = start_rediagnosis(profile, None)
    tasks.rediagnose(str(job.pk))
    job.refresh_from_db()
    assert (job.status, job.total, job.done, job.skipped) == ("done", 3, 1, 2)


def test_a_failed_scan_without_waveforms_offers_no_retry(get, client, scans):
    scan = scans[1].scan
    Scan.objects.filter(pk=scan.pk).update(status="failed", error="It broke.")
    for page in (get("printer", scan.printer_id).text, get("status").text):
        assert ("expired" in page, ">Retry<" in page) == (True, False)
    reply = client.post(reverse("api:scan-retry", args=[scan.pk]))
    assert (reply.status_code, "no longer kept" in reply.json()["error"]) == (409, True)


def test_a_recovery_that_was_measured_stands_and_one_that_cannot_be_says_why(get):
    printer, hour = make_printer(), timedelta(hours=1)
    first = make_result(printer, states=["fully_blocked"] * 8, taken_at=days_ago(3))
    make_result(printer, taken_at=days_ago(2))
    make_result(printer)
    log_maintenance("purge", printhead=first.printhead, performed_at=first.taken_at + hour)
    received(200)
    run_pass()
    make_result(printer, taken_at=first.taken_at + 5 * hour)  # a late one has the entry measured again
    log_maintenance("wipe", printhead=first.printhead, performed_at=first.taken_at + 2 * hour)
    assert [entry.outcome for entry in Maintenance.objects.order_by("pk")] == ["Recovered 8 of 8", "Results expired"]
    assert "Results expired" in get("maintenance").text
    assert "Results expired" in get("api:maintenance-list").text
