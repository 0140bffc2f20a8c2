from uuid import uuid4

import pytest

from fleet.scans.models import Scan
from tests.factories import client_for, make_user


@pytest.fixture
def failed(upload):
    scan_id = upload()
    Scan.objects.update(status="failed", error="Given up.", attempts=5)
    return scan_id


def retry(scan_id, client=None):
    return (client or client_for(make_user("engineer"))).post(f"/api/v1/scans/{scan_id}/retry/")


def test_a_failed_scan_is_queued_afresh(failed, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        reply = retry(failed)
    assert (reply.status_code, reply.json()["status"], reply.json()["error"]) == (202, "queued", "")
    assert (Scan.objects.get().attempts, sent) == (0, [failed])


def test_a_queued_scan_keeps_its_count_of_attempts(failed):
    Scan.objects.update(status="queued", attempts=3)
    assert (retry(failed).status_code, Scan.objects.get().attempts) == (202, 3)


@pytest.mark.parametrize(("fields", "cause"), [({"status": "diagnosed"}, "already"), ({"waveforms": ""}, "no longer")])
def test_a_retry_that_could_not_help_is_refused(failed, fields, cause):
    Scan.objects.update(**fields)
    reply = retry(failed)
    assert reply.status_code == 409
    assert cause in reply.json()["cause"]


def test_it_needs_an_engineer_and_a_scan(failed, api):
    assert [retry(failed, client).status_code for client in (api, client_for(make_user()))] == [403, 403]
    assert retry(uuid4()).status_code == 404
    assert Scan.objects.get().status == "failed"
