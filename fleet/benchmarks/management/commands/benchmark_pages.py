import logging
from argparse import ArgumentParser
from http import HTTPStatus
from typing import Any

from django.core.management.base import BaseCommand
from django.test import Client, override_settings

from fleet.accounts.models import Role
from fleet.accounts.people import add_user
from fleet.benchmarks.pages import seeding, timing
from fleet.benchmarks.pages.timing import Timing
from fleet.benchmarks.scratch import require_empty_database
from fleet.scans.models import PrintheadScan
from fleet.tools.base import within

TARGET_MS = 300


class Command(BaseCommand):
    help = "Times every page, plot and REST list on a simulated fleet and on a tenth of it, in a scratch database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        number: dict[str, Any] = {"metavar": "N"}
        parser.add_argument("--printers", type=within(2, 500), default=200, help="of 20 printheads (200)", **number)
        parser.add_argument("--scans", type=within(1, 2000), default=250, help="of each printer (250)", **number)
        parser.add_argument("--rounds", type=within(1, 99), default=3, help="timings of each address (3)", **number)
        parser.add_argument("--only", default="", metavar="TEXT", help="the routes whose names hold this")

    def handle(self, *args: str, printers: int, scans: int, rounds: int, only: str, **options: Any) -> None:
        require_empty_database("benchmark_pages")
        logging.disable(logging.WARNING)  # of routes that refuse GET, and of the broker, which is not needed
        user, sample = add_user("benchmark", Role.ADMIN)[0], seeding.first_scan()
        client = Client(raise_request_exception=False)
        client.force_login(user)
        sizes, runs = (max(printers // 10, 1), printers), []
        for size in sizes:
            self.stderr.write(f"Seeding {size} printers...", style_func=str)
            seeding.grow_to(size, scans, sample)
            self.stderr.write(f"Timing with {PrintheadScan.objects.count():,} printhead scans...", style_func=str)
            routes = {name: urls for name, urls in timing.addresses(sample, user).items() if only in name}
            with override_settings(ALLOWED_HOSTS=["testserver"], SECURE_SSL_REDIRECT=False):
                runs.append({name: timing.slowest(client, urls, rounds) for name, urls in routes.items() if urls})
        self._report(sizes, runs[0], runs[1])
        if untimed := [name for name, urls in routes.items() if not urls]:
            self.stdout.write(f"Not timed, for want of a row to name: {', '.join(untimed)}.")

    def _report(self, sizes: tuple[int, int], small: dict[str, Timing], large: dict[str, Timing]) -> None:
        timed = {name: found for name, found in large.items() if found.status == small[name].status == HTTPStatus.OK}
        self.stdout.write(
            f"Each cell: with {sizes[0]} printers, then with {sizes[1]}.\n\n| route | ms | CPU ms | queries |"
        )
        self.stdout.write("|---|---:|---:|---:|")
        for name, found in sorted(timed.items(), key=lambda row: -row[1].milliseconds):
            times = f"{small[name].milliseconds:.0f}, {found.milliseconds:.0f}"
            cpu = f"{small[name].cpu_milliseconds:.0f}, {found.cpu_milliseconds:.0f}"
            self.stdout.write(f"| {name} | {times} | {cpu} | {small[name].queries}, {found.queries} |")
        statuses = {name: max(large[name].status, small[name].status) for name in large if name not in timed}
        findings = {
            f"Over {TARGET_MS} ms": [name for name, found in timed.items() if found.milliseconds > TARGET_MS],
            "More queries in the larger fleet": [name for name in timed if large[name].queries > small[name].queries],
            "Failed": [f"{name} ({code})" for name, code in statuses.items() if code != HTTPStatus.METHOD_NOT_ALLOWED],
        }
        self.stdout.write("")
        for finding, names in findings.items():
            self.stdout.write(f"{finding}: {', '.join(names) or 'none'}.")
