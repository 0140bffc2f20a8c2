from argparse import ArgumentParser
from typing import Any

from diagnosis.evaluation.benchmarks.backtest import report, run
from fleet.tools.base import FileCommand, add_seed


class Command(FileCommand):
    help = "Measures the early warning's error on simulated channels that dry in several ways, or never do."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_seed(parser)

    def handle(self, *args: str, seed: int, **options: Any) -> None:
        self.stdout.write(report(run(seed)))
