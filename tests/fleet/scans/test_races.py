"""Each thread has a database connection of its own, as web and worker processes do."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from django.db import connection, transaction

from fleet.pipeline import tasks
from fleet.printers.models import Installation, Printhead
from fleet.profiles.models import ModelVersion, Profile
from fleet.scans import intake, waveforms
from fleet.scans.models import CurrentResult, Scan
from tests.factories import client_for, make_printer, scan_file

pytestmark = pytest.mark.usefixtures("transactional_db", "sent")


def together(work, items):
    def run(item):
        try:
            return work(item)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(run, items))


@pytest.fixture
def in_step(monkeypatch):
    """Holds two uploads until both have found their scan to be new."""
    barrier, save = Barrier(2, timeout=20), waveforms.save

    def save_then_wait(*args):
        name = save(*args)
        barrier.wait()
        return name

    monkeypatch.setattr(waveforms, "save", save_then_wait)


def test_one_upload_sent_twice_at_once_is_stored_once(post, printer, stored_files, in_step):
    replies = together(lambda client: post(scan_file(), client), [client_for(printer), client_for(printer)])
    assert sorted(reply.status_code for reply in replies) == [200, 202]
    assert {reply.json()["id"] for reply in replies} == {str(Scan.objects.get().pk)}
    assert len(stored_files()) == 1


def test_printers_that_name_the_same_new_printheads_both_succeed(upload, in_step):
    serials = [f"PH-{k}" for k in range(20)]
    jobs = [(client_for(make_printer()), order) for order in (serials, serials[::-1])]
    together(lambda job: upload(job[0], signals=np.zeros((20, 1, 16)), printhead=job[1]), jobs)
    assert Installation.objects.filter(removed_at=None).count() == 20


def test_near_rates_and_two_spellings_that_arrive_at_once_register_once(upload, in_step):
    jobs = [(client_for(make_printer()), *sent) for sent in (("AB", 2e6), ("ab", 2_000_031))]
    together(lambda job: upload(job[0], printhead=job[1], profile=job[1], sample_rate_hz=job[2]), jobs)
    assert (Profile.objects.count(), Printhead.objects.count()) == (1, 1)


def test_an_upload_does_not_wait_for_ever_on_a_worker_that_hangs(post, upload, stored_files, monkeypatch):
    monkeypatch.setattr(intake, "LOCK_TIMEOUT", "50ms")
    upload()
    with transaction.atomic():
        Printhead.objects.select_for_update(no_key=True).get()
        (reply,) = together(post, [scan_file(taken_at="2020-01-01")])
    assert (reply.status_code, reply["Retry-After"], len(stored_files())) == (503, "30", 1)


def test_workers_calibrate_once_diagnose_once_and_leave_the_latest_current(upload, simulated, sent):
    ids = [upload(signals=simulated.signals, taken_at=f"2020-01-0{day}") for day in (2, 3, 1)]
    together(tasks.diagnose, ids * 2)
    while sent:
        tasks.diagnose(sent.pop())
    assert list(Scan.objects.values_list("status", "attempts")) == [("diagnosed", 1)] * 3
    assert ModelVersion.objects.count() == 1
    assert str(CurrentResult.objects.get().result.scan_id) == ids[1]
