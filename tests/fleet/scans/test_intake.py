import pytest

from fleet.scans import storage
from fleet.scans.models import Scan
from tests.factories import scan_file


@pytest.mark.parametrize(("own", "day"), [(None, "2020-05-05"), ("2020-01-01T00:00Z", "2020-01-01")])
def test_the_fallback_time_dates_only_a_scan_that_has_none(post, own, day):
    assert post(scan_file(taken_at=own), fallback_taken_at="2020-05-05T00:00Z").json()["taken_at"].startswith(day)


def test_a_copy_of_a_file_is_a_repeat_whatever_its_fallback_time(post):
    assert [post(scan_file(), fallback_taken_at=day).status_code for day in ("2020-05-05", "2020-06-06")] == [202, 200]


def test_a_bad_fallback_time_is_named(post):
    reply = post(scan_file(), fallback_taken_at="soon")
    assert (reply.status_code, reply.json()["field"]) == (400, "fallback_taken_at")


def test_the_last_of_the_disk_is_left_to_the_database(post, client, monkeypatch, stored_files):
    monkeypatch.setattr(storage, "RESERVED_BYTES", 2**62)
    reply = post(scan_file())
    assert (reply.status_code, reply["Retry-After"], client.get("/healthz").status_code) == (503, "30", 503)
    assert (Scan.objects.count(), stored_files()) == (0, [])
