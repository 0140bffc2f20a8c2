import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from fleet.benchmarks.ingest import latency, packing, scaling, throughput
from fleet.benchmarks.ingest.printers import Channels
from fleet.benchmarks.ingest.service import serving
from fleet.benchmarks.scratch import require_empty_database
from fleet.client.errors import UploadError
from fleet.embedded.programs import worker_count
from fleet.tools.base import within

PARTS = ("scan", "sustained", "size", "packing")


class Command(BaseCommand):
    help = "Times simulated scans from upload to diagnosed, on a scratch `serve` of its own. It needs Linux."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        number: dict[str, Any] = {"metavar": "N"}
        parser.add_argument("--printheads", type=within(1, 90), default=50, help="of 2,048 channels (50)", **number)
        parser.add_argument("--scans", type=within(2, 500), default=180, help="sent one at a time (180)", **number)
        parser.add_argument("--seconds", type=within(1, 300), default=30, help="of each sustained load (30)", **number)
        parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS, help="the parts to run (all)")

    def handle(self, *args: str, printheads: int, scans: int, seconds: int, only: list[str], **options: Any) -> None:
        if sys.platform != "linux":
            raise CommandError("this benchmark needs Linux, since it reads the service's processes in /proc.")
        require_empty_database("benchmark_ingest")
        self.stderr.write("Measuring. At the default sizes this takes a few minutes...", style_func=str)
        channels = Channels(printheads)
        try:
            if {"scan", "sustained"} & set(only):
                with serving(worker_count()) as service:
                    if "scan" in only:
                        self._print(latency.report(service, channels, scans))
                    if "sustained" in only:
                        self._print(throughput.report(service, channels, seconds))
            if "size" in only:
                with serving(workers=1) as service:
                    self._print(scaling.report(service, channels))
            if "packing" in only:
                self._print(packing.report(channels))
        except UploadError as error:
            raise CommandError(f"an upload failed: {error}") from error

    def _print(self, report: str) -> None:
        self.stdout.write(f"{report}\n\n")
        self.stdout.flush()
