import gzip
import io
import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

from diagnosis.evaluation.benchmarks.scan_files import WRITERS, signals
from diagnosis.files import memory, read_scan, reading
from diagnosis.files.memory import Budget, NoMemoryFree, reserve
from fleet.embedded.locks import wait_until
from tests.diagnosis.files.builders import as_compressed_npz, as_json, as_npy
from tests.diagnosis.files.matlab.builders import as_compressed_mat, as_v4, as_v73


class Holder:
    """A thread that reserves its first size at once, and each later one when told."""

    def __init__(self, pool, budget, *sizes, patience_s=30):
        self.steps = [Event() for _ in sizes]
        self.outcome = pool.submit(self._run, budget, sizes, patience_s)

    def _run(self, budget, sizes, patience_s):
        with budget.claim(patience_s):
            for size, step in zip(sizes, self.steps, strict=True):
                reserve(size)
                step.wait(30)

    def go_on(self):
        next(step for step in self.steps if not step.is_set()).set()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as threads:
        yield threads


def reaches(budget, held, waiting):
    return wait_until(lambda: (budget.held, budget.waiting) == (held, waiting), 10)


def test_a_claim_waits_for_room_and_is_refused_when_its_patience_ends(pool):
    budget = Budget(100)
    first = Holder(pool, budget, 70)
    assert reaches(budget, 70, 0)
    with pytest.raises(NoMemoryFree), budget.claim(0):
        reserve(31)
    with budget.claim(0):
        reserve(30)
    second = Holder(pool, budget, 60)
    assert reaches(budget, 70, 1)
    first.go_on()
    assert reaches(budget, 60, 0)
    second.go_on()
    assert reaches(budget, 0, 0)


def test_one_that_is_larger_than_the_budget_goes_alone_and_small_ones_do_not_pass_it(pool):
    budget = Budget(100)
    first = Holder(pool, budget, 10)
    assert reaches(budget, 10, 0)
    large = Holder(pool, budget, 500)
    assert reaches(budget, 10, 1)
    small = Holder(pool, budget, 1)
    assert reaches(budget, 10, 2)
    first.go_on()
    assert reaches(budget, 500, 1)
    large.go_on()
    assert reaches(budget, 1, 0)
    small.go_on()


@pytest.mark.parametrize("first_to_ask", [0, 1])
def test_of_two_that_wait_for_each_other_the_older_gets_through(pool, first_to_ask):
    budget = Budget(100)
    older = Holder(pool, budget, 40, 50)
    assert reaches(budget, 40, 0)
    younger = Holder(pool, budget, 41, 50)
    assert reaches(budget, 81, 0)
    (older, younger)[first_to_ask].go_on()
    assert reaches(budget, 81, 1)
    (younger, older)[first_to_ask].go_on()
    assert isinstance(younger.outcome.exception(10), NoMemoryFree)
    assert reaches(budget, 90, 0)
    older.go_on()


def test_what_is_reserved_ahead_is_not_reserved_again():
    budget = Budget(100)
    with budget.claim(0):
        reserve(10, ahead=30)
        reserve(20)
        assert budget.held == 40
        reserve(20)
        assert budget.held == 50


def zeros(*shape):
    return np.zeros(shape, np.int16)


def written(name, channels=32768, kept=100):
    def make(folder):
        WRITERS[name](folder / "scan", signals(channels)[:, :kept])
        return (folder / "scan").read_bytes()

    return make


def trace(count, end="\n"):
    return end.join(["Time (µs),CH1 (V)", *(f"{at},{at % 7}" for at in range(count))])


ROWS = 50_000
FILES = {name: written(name) for name in WRITERS} | {
    "json": written("json", 2048),
    "csv": written("csv", 2048),
    "xlsx": written("xlsx", 1024, 32),
    "gzip twice, large": lambda _: gzip.compress(gzip.compress(as_npy(zeros(10_000, 4096)), 1)),
    "other byte order": lambda _: as_npy(zeros(ROWS, 64).astype(">f4")),
    "fields a row": lambda _: as_compressed_npz(
        signals=zeros(ROWS, 16),
        printhead=[f"{row % 50:090}" for row in range(ROWS)],
        channel=np.arange(ROWS),
        ink_temperature_c=np.linspace(20, 30, ROWS),
        label=["AB", "x" * 60] * (ROWS // 2),
    ),
    "JSON of texts": lambda _: as_json(signals=[["0.25"] * 16] * 4000, notes=[{"😀": []}] * 9000),
    "trace": lambda _: trace(30_000).encode(),
    "trace in UTF-16": lambda _: trace(30_000, "\r").encode("utf-16"),
    "MATLAB trace": lambda _: as_compressed_mat(t=np.arange(400_000) / 1e6, volts=zeros(400_000, 1)),
    "MATLAB v4": lambda _: as_v4(signals=zeros(ROWS, 64)),
    "MATLAB v7.3, very compressed": lambda _: as_v73(signals=zeros(10_000, 2048)),
}


@pytest.mark.parametrize("name", FILES)
def test_memory_is_reserved_before_it_is_spent(name, tmp_path, monkeypatch):
    """At each reservation, and at the end, the peak so far must lie within what was reserved before."""
    monkeypatch.setattr(reading, "_WORKING_BYTES", 0)  # it would hide much in files this small
    file, budget, excess = io.BufferedReader(io.BytesIO(FILES[name](tmp_path))), Budget(0), []

    def look(size=0, ahead=0):
        excess.append(tracemalloc.get_traced_memory()[1] - budget.held)
        reserve(size, ahead)

    monkeypatch.setattr(memory, "reserve", look)
    if "JSON" in name.upper():  # orjson asks for twelve times the text, and touches only what it needs
        monkeypatch.setattr("orjson.loads", json.loads)
    tracemalloc.start()
    try:
        with budget.claim(0):
            read_scan(file, whole_trace=True)
            look()
    finally:
        tracemalloc.stop()
    assert max(excess) < 4 * 2**20
