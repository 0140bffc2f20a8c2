import time
from argparse import ArgumentParser
from itertools import cycle
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import close_old_connections
from django.template.defaultfilters import pluralize
from django.utils import timezone
from tqdm import tqdm

from fleet.client.server import server_url
from fleet.demo import story
from fleet.demo.client import DemoError
from fleet.demo.labels import label_history
from fleet.demo.uploader import Uploader
from fleet.tools.base import within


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
            if count := _catch_up(uploader, show_progress=True):
                self.stderr.write(f"Uploaded {count} simulated scan{pluralize(count)} of history.", style_func=str)
            label_history(uploader.fleet, uploader.timeline)
            if not once:
                self.stderr.write(f"A simulated printer uploads a new scan every {interval:g} s.", style_func=str)
                _keep_scanning(uploader, interval)
        except DemoError as error:
            raise CommandError(error) from error


def _catch_up(uploader: Uploader, *, show_progress: bool) -> int:
    backlog = uploader.backlog()
    hidden = None if show_progress and backlog else True  # None shows it on a terminal only
    for printer, moment in tqdm(backlog, desc="Simulated history", unit="scan", leave=False, disable=hidden):
        uploader.upload(printer, moment)
    return len(backlog)


def _keep_scanning(uploader: Uploader, interval: float) -> None:
    for printer in cycle(printer for printer in uploader.fleet if not uploader.is_silent(printer)):
        time.sleep(interval)
        close_old_connections()
        _catch_up(uploader, show_progress=False)  # the machine may have slept for hours
        uploader.upload(printer, timezone.now().replace(microsecond=0))
