"""The rounds of the soak: a burst of uploads, kills at a random moment of it, and the wait for its diagnoses."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from random import Random
from threading import Event

from django.utils import timezone
from tqdm import tqdm

from fleet.benchmarks.soak import records
from fleet.benchmarks.soak.printers import SCAN_INTERVAL, Press, add_profile
from fleet.benchmarks.soak.processes import VICTIMS, Processes
from fleet.embedded.errors import ServiceError
from fleet.scans import queue
from fleet.scans.models import FollowUp

SCANS_A_ROUND = 3  # from each printer
PAIR_SHARE = 0.2  # of rounds, in which two processes die together
PATIENCE_SECONDS = 180
QUIET_SECONDS = 12  # over two sweeps


@dataclass
class Soak:
    processes: Processes
    random: Random
    calm: list[Press] = field(default_factory=list)
    disturbed: list[Press] = field(default_factory=list)
    kills: Counter[str] = field(default_factory=Counter)
    kills_in_work: int = 0
    recoveries: list[float] = field(default_factory=list)  # seconds from a kill until its round is diagnosed

    def run(self, printers: int, kills: int) -> None:
        plan = self._plan(kills)
        add_profile()
        records.log_writes()
        start, url = timezone.now() - len(plan) * SCANS_A_ROUND * SCAN_INTERVAL, self.processes.url
        self.calm = [Press(url, "CALM", number, start) for number in range(printers)]
        self.disturbed = [Press(url, "KILLED", number, start) for number in range(printers)]
        durations = []
        for number in tqdm(range(len(plan)), "Undisturbed", disable=None):
            with self._burst(self.calm, number) as is_done:
                began = time.monotonic()
                self._wait(is_done)
                durations.append(time.monotonic() - began)
        self._settle(self.calm, lambda: True)
        for number, victims in enumerate(tqdm(plan, "With kills", disable=None)):
            with self._burst(self.disturbed, number) as is_done:
                time.sleep(self.random.uniform(0, statistics.median_low(durations)))
                self.kills_in_work += 0 if is_done() else len(victims)
                began = time.monotonic()
                for victim in victims:
                    self._kill(victim)
                self._wait(is_done)
                self.recoveries.append(time.monotonic() - began)
        self._settle(self.disturbed, lambda: not self.differences())

    def differences(self) -> list[str]:
        """Each way in which a printer did not end as it should."""
        found = []
        for calm, disturbed in zip(self.calm, self.disturbed, strict=True):
            for press in (calm, disturbed):
                once, stored = records.diagnosed_once(press.row), press.row.scans.count()
                if once != set(press.accepted) or not len(once) == stored == len(press.accepted):
                    counts = f"{len(press.accepted)} scans accepted, {stored} stored, {len(once)} diagnosed once"
                    found.append(f"{press.row.serial}: {counts}.")
            expected, got = records.record_of(calm.row), records.record_of(disturbed.row)
            for name in expected:
                if got[name] != expected[name]:
                    lacks = next((row for row in expected[name] if row not in got[name]), None)
                    extra = next((row for row in got[name] if row not in expected[name]), None)
                    found.append(f"{disturbed.row.serial}: its {name} differ. It lacks {lacks}, and has {extra}.")
        return found

    def _plan(self, kills: int) -> list[list[str]]:
        """Each round's victims, dealt from shuffled decks so that even a short soak meets most kinds."""
        plan: list[list[str]] = []
        deck: list[str] = []
        for _ in range(kills):
            deck = deck or self.random.sample(VICTIMS, len(VICTIMS))
            victim = deck.pop()
            if plan and len(plan[-1]) == 1 and victim != plan[-1][0] and self.random.random() < PAIR_SHARE:
                plan[-1].append(victim)
            else:
                plan.append([victim])
        return plan

    def _kill(self, victim: str) -> None:
        if not self.processes.kill(victim, self.random):  # its worker has just died too
            self._wait(lambda: self.processes.kill(victim, self.random))
        self.kills[victim] += 1

    @contextmanager
    def _burst(self, presses: Sequence[Press], number: int) -> Iterator[Callable[[], bool]]:
        """Gives a test of whether all its scans are accepted and have left the queue."""
        indexes, stop = range(number * SCANS_A_ROUND, (number + 1) * SCANS_A_ROUND), Event()
        bodies = {press: [press.scan(index) for index in indexes] for press in presses}
        pool = ThreadPoolExecutor(len(presses))
        try:
            uploads = [pool.submit(press.upload, bodies[press], stop) for press in presses]
            yield lambda: all(upload.done() for upload in uploads) and not _work_is_left()
            for upload in uploads:
                upload.result()
        finally:
            stop.set()
            pool.shutdown(wait=False)

    def _wait(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            self.processes.revive()
            if condition():
                return
            time.sleep(0.05)
        raise ServiceError(f"the service did not catch up in {PATIENCE_SECONDS} s, after {self.kills.total()} kills.")

    def _settle(self, presses: Sequence[Press], is_right: Callable[[], bool]) -> None:
        """Alerts may follow a diagnosis later. What is still wrong when patience ends is left for the report."""
        deadline, seen, changed_at = time.monotonic() + PATIENCE_SECONDS, None, time.monotonic()
        while time.monotonic() < deadline:
            self.processes.revive()
            if (now := [records.record_of(press.row) for press in presses]) != seen:
                seen, changed_at = now, time.monotonic()
            elif time.monotonic() - changed_at > QUIET_SECONDS and is_right():
                return
            time.sleep(1)


def _work_is_left() -> bool:
    return queue.queued().exists() or FollowUp.objects.exists()
