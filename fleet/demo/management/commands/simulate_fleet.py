import time
from argparse import ArgumentParser
from itertools import cycle
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import close_old_connections
from django.template.defaultfilters import pluralize
from django.utils import timezone
from tqdm import tqdm

from fleet.alerts.watching import check_printers
from fleet.client.server import server_url
from fleet.demo import loading, story
from fleet.demo.client import DemoError
from fleet.demo.labels import label_history
from fleet.demo.uploader import Uploader
from fleet.scans import queue
from fleet.tools.base import within

LONGEST_WAIT_SECONDS = 300  # for the workers to diagnose the history


class Command(BaseCommand):
    help = "Registers simulated printers, uploads a week of their scans, then goes on uploading until stopped."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--url", required=True, type=server_url, help="the server's address, such as http://127.0.0.1:8000")
        add("--interval", type=within(0.1, 86400.0), default=60, metavar="SECONDS", help="between scans (default: 60)")
        add("--once", action="store_true", help="stop when the history is uploaded")

    def handle(self, *args: str, url: str, interval: float, once: bool, **options: Any) -> None:
        try:
            uploader = Uploader.register(url, story.FLEET)
            if count := _load_history(uploader, wait=not once):
                self.stderr.write(f"Uploaded {count} simulated scan{pluralize(count)} of history.", style_func=str)
            if not once:
                self.stderr.write(f"A simulated printer uploads a new scan every {interval:g} s.", style_func=str)
                _keep_scanning(uploader, interval)
        except DemoError as error:
            raise CommandError(error) from error


def _load_history(uploader: Uploader, *, wait: bool) -> int:
    backlog, queued = uploader.backlog(), queue.queued().filter(printer__simulated=True)
    hidden = None if backlog else True  # None shows it on a terminal only
    try:
        for sent, scan in enumerate(tqdm(backlog, desc="Simulated history", unit="scan", leave=False, disable=hidden)):
            loading.report(max(sent - queued.count(), 0) / len(backlog))
            uploader.upload(*scan)
        label_history(uploader.fleet, uploader.timeline)
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while backlog and wait and (left := queued.count()) and time.monotonic() < deadline:
            loading.report(max(1 - left / len(backlog), 0))
            time.sleep(0.5)
        check_printers()  # or the silent printer would show as healthy until the next check
    finally:
        loading.finish()
    return len(backlog)


def _keep_scanning(uploader: Uploader, interval: float) -> None:
    for printer in cycle(printer for printer in uploader.fleet if not uploader.is_silent(printer)):
        time.sleep(interval)
        close_old_connections()
        for missed in uploader.backlog():  # the machine may have slept for hours
            uploader.upload(*missed)
        uploader.upload(printer, timezone.now().replace(microsecond=0))
