import gzip
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from diagnosis.files import memory
from diagnosis.files.limits import MIB
from fleet import decoding
from fleet.scans.models import Scan
from tests.factories import scan_file


@pytest.fixture
def budget(monkeypatch):
    monkeypatch.setattr(decoding, "budget", memory.Budget(8 * MIB))
    monkeypatch.setattr(decoding, "WAIT_SECONDS", 0)
    return decoding.budget


@pytest.mark.parametrize("way", ["body", "gzip", "form"])
def test_an_upload_gets_503_while_others_have_the_memory_and_is_taken_after(api, post, budget, stored_files, way):
    def send():
        body = scan_file(signals=np.zeros((40_000, 128), np.int16))  # more than the whole budget
        if way == "form":
            return api.post("/api/v1/scans/", {"file": SimpleUploadedFile("scan", body)})
        return post(gzip.compress(body) if way == "gzip" else body)

    with ThreadPoolExecutor(1) as other, ExitStack() as claim:
        other.submit(lambda: (claim.enter_context(budget.claim(0)), memory.reserve(MIB))).result()
        refused = send()
        other.submit(claim.close).result()
    assert (refused.status_code, refused["Retry-After"]) == (503, "30")
    assert "busy" in refused.json()["cause"]
    assert (Scan.objects.count(), stored_files()) == (0, [])
    assert (send().status_code, budget.held) == (202, 0)


def test_the_copies_that_storing_makes_are_reserved(post, budget, monkeypatch):
    rows, held = 50_000, []
    fields = {"channel": np.arange(rows)[::-1], "label": ["intermediately_dried"] * rows}
    body = gzip.compress(scan_file(signals=np.zeros((rows, 400), np.int16), **fields), 1)
    assert post(scan_file()).status_code == 202  # what a first request loads is no part of it
    monkeypatch.setattr("fleet.scans.waveforms.save", lambda name, pieces: held.append(budget.held) or name)
    tracemalloc.start()
    try:
        assert post(body).status_code == 202
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < held[0] < 2 * peak


def test_a_refused_file_gives_its_memory_back(post, budget):
    assert (post(scan_file()[:-50]).status_code, budget.held) == (400, 0)
