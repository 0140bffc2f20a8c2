import errno
import io
import json
import os
from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext

from diagnosis.files import limits
from fleet.printers.models import Printhead
from fleet.profiles.models import Profile
from fleet.scans import intake
from fleet.scans.models import Scan
from tests.factories import client_for, make_printer, make_user, scan_file

JSON_SCAN = json.dumps({"signals": [list(range(16))], "sample_rate_hz": 1e6, "printhead": "00123"})


def test_a_scan_is_stored_and_then_sent_to_the_workers(post, stored_files, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        reply = post(scan_file())
        assert sent == []
    scan = Scan.objects.get()
    assert (reply.status_code, reply.json()["id"], reply.json()["status"]) == (202, str(scan.pk), "queued")
    assert reply["Location"] == f"/api/v1/scans/{scan.pk}/"
    assert sent == [str(scan.pk)]
    assert len(stored_files()) == 1
    assert scan.taken_at == scan.received_at == scan.printer.last_upload_at


def test_a_scan_is_accepted_while_the_broker_is_down(post, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        assert post(scan_file()).status_code == 202
    assert Scan.objects.get().status == "queued"


def test_the_file_and_its_folder_are_flushed(post, stored_files, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    post(scan_file())
    (path,) = stored_files()
    assert {item.stat().st_ino for item in (path, *path.parents[:4])} <= set(flushed)


@pytest.mark.parametrize("content_type", ["application/json", "application/x-www-form-urlencoded", "text/plain"])
@pytest.mark.parametrize("body", [scan_file(), JSON_SCAN], ids=["npz", "json"])
def test_the_format_is_recognised_by_content(post, body, content_type):
    assert post(body, content_type=content_type).status_code == 202


def test_fields_come_from_the_query_and_the_form(api):
    file = SimpleUploadedFile("scan.npz", scan_file(sample_rate_hz=None, printhead=None))
    reply = api.post("/api/v1/scans/?sample_rate_hz=1e6", {"file": file, "printhead": "A", "ink_temperature_c": 31})
    part = Scan.objects.get(pk=reply.json()["id"]).printhead_scans.get()
    assert (part.profile.sample_rate_hz, part.printhead.serial, part.ink_temperature_c) == (1e6, "A", 31)


def test_a_field_given_twice_must_agree(api):
    file = SimpleUploadedFile("scan.npz", scan_file(printhead=None))
    reply = api.post("/api/v1/scans/?printhead=A", {"file": file, "printhead": "B"})
    assert (reply.status_code, reply.json()["field"]) == (400, "printhead")


def test_a_form_needs_its_file(api):
    reply = api.post("/api/v1/scans/", {"scan": SimpleUploadedFile("scan.npz", scan_file())})
    assert (reply.status_code, reply.json()["field"]) == (400, "file")


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        (b"", "file", "empty"),
        (scan_file()[:500], "file", "damaged"),
        (scan_file(sample_rate_hz=None), "sample_rate_hz", "required"),
        (scan_file(printhead=None), "printhead", "required"),
        (scan_file(signals=np.zeros((3, 5))), "signals", "5 samples"),
        (scan_file(taken_at="yesterday"), "taken_at", "ISO 8601"),
        (scan_file(channel=[0, 1, 1, 2]), "channel", "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_scan_names_its_cause_and_registers_nothing(post, stored_files, body, field, cause):
    reply = post(body)
    assert (reply.status_code, reply.json()["field"]) == (400, field)
    assert cause in reply.json()["cause"]
    assert not any(table.objects.exists() for table in (Scan, Printhead, Profile))
    assert not stored_files()


def test_a_body_past_the_limit_is_too_large(post, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert post(scan_file()).status_code == 413


def test_a_server_short_of_memory_asks_for_a_retry(post, monkeypatch):
    monkeypatch.setattr("diagnosis.files.read_scan", lambda *args, **fields: bytes(2**62))

    reply = post(scan_file())

    assert (reply.status_code, reply["Retry-After"]) == (503, "30")


def test_a_body_shorter_than_its_stated_length_is_refused(api, stored_files):
    short = {"CONTENT_LENGTH": str(len(JSON_SCAN) + 1), "wsgi.input": io.BytesIO(JSON_SCAN.encode())}

    reply = api.post("/api/v1/scans/", JSON_SCAN, content_type="application/json", **short)

    assert (reply.status_code, reply.json()["cause"], stored_files()) == (400, "was cut off on its way here", [])


def test_the_same_scan_is_stored_once_however_it_is_packed(post, stored_files):
    repacked = io.BytesIO()
    np.savez_compressed(repacked, signals=np.load(io.BytesIO(scan_file()))["signals"])
    first, again = post(scan_file()), post(repacked.getvalue(), sample_rate_hz=2e6, printhead="PH-1")
    assert (again.status_code, again.json()["id"]) == (200, first.json()["id"])
    assert len(stored_files()) == 1


@pytest.mark.parametrize(
    "change",
    [{"taken_at": "2020-01-01"}, {"printhead": "B"}, {"channel": [1, 2, 3, 4]}, {"signals": np.ones((4, 100))}],
)
def test_a_scan_that_says_something_else_is_new(upload, change):
    assert upload() != upload(**change)


def test_another_printers_copy_is_a_scan_of_its_own(upload):
    assert upload() != upload(client_for(make_printer()))


def test_a_time_with_no_offset_is_in_the_printers_zone(upload):
    upload(client_for(make_printer(time_zone="Asia/Tokyo")), taken_at="2020-03-02T09:00")
    assert Scan.objects.get().taken_at == datetime(2020, 3, 2, tzinfo=UTC)


def test_a_time_in_the_future_gives_way_to_the_receipt(post):
    scan = post(scan_file(taken_at="2999-01-01")).json()
    assert scan["taken_at"] == scan["received_at"]
    assert "clock" in scan["notes"][0]
    assert post(scan_file(taken_at="2999-01-01")).status_code == 200


def test_only_printers_upload(post, client):
    assert post(scan_file(), client).status_code == 401
    assert post(scan_file(), client_for(make_user("admin"))).status_code == 403


@pytest.mark.parametrize(
    ("owner", "name", "error"),
    [(os, "fsync", OSError(errno.ENOSPC, "No space left")), (intake, "register", OperationalError("gone"))],
)
def test_an_outage_asks_for_a_retry_and_leaves_nothing(post, stored_files, monkeypatch, owner, name, error):
    def fail(*args):
        raise error

    monkeypatch.setattr(owner, name, fail)
    reply = post(scan_file())
    assert (reply.status_code, reply["Retry-After"]) == (503, "30")
    assert not Scan.objects.exists()
    assert not stored_files()


def test_queries_do_not_grow_with_the_printheads(upload):
    def queries(count):
        with CaptureQueriesContext(connection) as captured:
            upload(signals=np.zeros((count, 2, 100)), printhead=[f"{count}-{k}" for k in range(count)])
        return len(captured)

    upload()
    assert queries(2) == queries(40)
