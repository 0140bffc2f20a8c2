import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from diagnosis.evaluation.benchmarks.reading import costs, report
from diagnosis.evaluation.benchmarks.scan_files import WRITERS
from fleet.tools.base import FileCommand


class Command(FileCommand):
    help = "Measures the time and memory that reading a scan takes in each format."

    def add_arguments(self, parser: ArgumentParser) -> None:
        choices = f"any of {', '.join(WRITERS)} (default: all)"
        parser.add_argument("--only", nargs="+", choices=WRITERS, default=[*WRITERS], metavar="FORMAT", help=choices)

    def handle(self, *args: str, only: list[str], **options: Any) -> None:
        if sys.platform != "linux":
            raise CommandError("Peak memory can be measured only on Linux.")
        results = {}
        for name in only:
            self.tell(f"Reading {name}...")
            results[name] = list(costs(name))
        self.stdout.write("CPU time and peak memory, for simulated signals of 100 samples in 16-bit counts.")
        self.stdout.write(f"\n{report(results)}")
