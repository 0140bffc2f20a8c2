from argparse import ArgumentParser
from typing import Any

from diagnosis.evaluation.benchmarks import accuracy, field, speed
from fleet.tools.base import FileCommand, add_seed

PARTS = {
    "labels": accuracy.labels_report,
    "printheads": accuracy.printheads_report,
    "field": field.report,
    "speed": speed.report,
}


class Command(FileCommand):
    help = "Measures accuracy and speed on simulated signals, beside the paper's method, lfilter and a random forest."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", nargs="+", choices=PARTS, help="the parts to run (default: all)")
        add_seed(parser)

    def handle(self, *args: str, only: list[str] | None, seed: int, **options: Any) -> None:
        self.stdout.write(f"Simulated signals, seed {seed}.")
        for part in dict.fromkeys(only or PARTS):
            self.tell(f"Measuring {part}...")
            self.stdout.write(f"\n{PARTS[part](seed)}")
            self.stdout.flush()
