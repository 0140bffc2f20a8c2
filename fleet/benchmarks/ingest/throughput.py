"""Several printers at once, while a person reads pages."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from threading import Event

import numpy as np
import psutil
import requests
from django.conf import settings
from django.db import connection
from django.test import Client
from django.urls import reverse

from diagnosis.evaluation.markdown import markdown_table
from fleet.accounts.models import Role
from fleet.accounts.people import add_user
from fleet.benchmarks.ingest.printers import Channels, SimulatedPrinter
from fleet.benchmarks.ingest.service import PATIENCE_SECONDS, Service
from fleet.embedded.errors import ServiceError

PRINTERS, BODIES = 4, 4
TARGET_RATE = 200_000  # channels a second
PAGE_PAUSE_SECONDS = 0.25
HEADER = [
    "uploads", "channels a second", "CPU", "stolen", "median scan, ms", "median page, ms", "95th percentile", "slowest",
]  # fmt: skip


def report(service: Service, channels: Channels, seconds: float) -> str:
    printers = [SimulatedPrinter(service.url, f"busy-{number}", channels.printheads) for number in range(PRINTERS)]
    senders = [_Sender(service, printer, channels) for printer in printers]
    reader = _Reader(service, printers[0])
    _cpu_shares()
    quiet = reader.read_during(partial(time.sleep, seconds / 4))
    rows = [["none", "-", *_cpu_shares(), "-", *_spread(quiet)]]
    for load, interval in (("paced", PRINTERS * channels.count / TARGET_RATE), ("flat out", 0)):
        waits: list[float] = []
        start = time.perf_counter()
        pages = reader.read_during(partial(_send_together, senders, interval, seconds, waits))
        rate = len(waits) * channels.count / (time.perf_counter() - start)
        rows.append([load, f"{rate:,.0f}", *_cpu_shares(), _spread(waits)[0], *_spread(pages)])
    preamble = f"{PRINTERS} printers for {seconds:g} s, paced at {TARGET_RATE:,} channels a second and then flat out."
    return "\n\n".join(["## Sustained", preamble, markdown_table(HEADER, rows)])


class _Sender:
    """Its scans are packed beforehand, since it shares the cores with the service."""

    def __init__(self, service: Service, printer: SimulatedPrinter, channels: Channels) -> None:
        self._service, self._printer = service, printer
        self._bodies = cycle([printer.pack(channels.scan(channels.count)) for _ in range(BODIES)])
        service.wait(printer.upload(next(self._bodies)))

    def send(self, first: float, interval: float, end: float) -> list[float]:
        """Seconds from upload to diagnosed. A scan waits for the one before, so no backlog is left uncounted."""
        waits, due = [], first
        try:
            while max(due, time.perf_counter()) < end:
                time.sleep(max(due - time.perf_counter(), 0))
                start = time.perf_counter()
                self._service.wait(self._printer.upload(next(self._bodies)), poll_seconds=0.05)
                waits.append(time.perf_counter() - start)
                due += interval
        finally:
            connection.close()
        return waits


def _send_together(senders: list[_Sender], interval: float, seconds: float, waits: list[float]) -> None:
    start = time.perf_counter()
    with ThreadPoolExecutor(len(senders)) as pool:
        turns = [
            pool.submit(sender.send, start + place * interval / len(senders), interval, start + seconds)
            for place, sender in enumerate(senders)
        ]
    waits += [wait for turn in turns for wait in turn.result()]


class _Reader:
    """Signed in, and going round the pages and plots that uploads change."""

    def __init__(self, service: Service, printer: SimulatedPrinter) -> None:
        client, self._session = Client(), requests.Session()
        client.force_login(add_user("reader", Role.VIEWER)[0])
        self._session.trust_env = False
        self._session.cookies[settings.SESSION_COOKIE_NAME] = client.session.session_key
        head = printer.row.printheads.earliest("pk")
        routes = {"fleet": [], "fleet-trend": [], "ranking": [], "printer": [printer.row.pk]}
        routes |= {"printhead": [head.pk], "printhead-map": [head.pk]}
        self._urls = [service.url + reverse(name, args=args) for name, args in routes.items()]
        for url in self._urls:
            self._fetch(url)

    def read_during(self, work: Callable[[], None]) -> list[float]:
        done = Event()
        with ThreadPoolExecutor(1) as pool:
            reading = pool.submit(self._read_until, done)
            try:
                work()
            finally:
                done.set()
        return reading.result()

    def _read_until(self, done: Event) -> list[float]:
        times = []
        for url in cycle(self._urls):
            times.append(self._fetch(url))
            if done.wait(PAGE_PAUSE_SECONDS):
                break
        return times

    def _fetch(self, url: str) -> float:
        start = time.perf_counter()
        reply = self._session.get(url, allow_redirects=False, timeout=PATIENCE_SECONDS)
        if reply.status_code != 200:
            raise ServiceError(f"{url} answered {reply.status_code}.")
        return time.perf_counter() - start


def _cpu_shares() -> list[str]:
    """Since the last call: CPU time used, and that which a virtual machine's host gave to others."""
    shares = psutil.cpu_times_percent()
    return [f"{100 - shares.idle - shares.iowait - shares.steal:.0f}%", f"{shares.steal:.0f}%"]


def _spread(seconds: list[float]) -> list[str]:
    return [f"{1000 * value:,.0f}" for value in np.percentile(seconds, [50, 95, 100])]
