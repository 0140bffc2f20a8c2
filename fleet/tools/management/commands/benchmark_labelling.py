from argparse import ArgumentParser
from typing import Any

from diagnosis.evaluation.benchmarks.labelling import report, run
from fleet.tools.base import FileCommand, add_seed, within


class Command(FileCommand):
    help = "Compares labelling from the review queue with labelling at random, on simulated fleets."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--fleets", type=within(1, 100), default=5, metavar="N", help="how many (default: 5)")
        add_seed(parser)

    def handle(self, *args: str, fleets: int, seed: int, **options: Any) -> None:
        runs = []
        for number in range(fleets):
            self.tell(f"Labelling fleet {number + 1} of {fleets}...")
            runs.append(run(seed + number))
        self.stdout.write(f"Simulated signals and labels, seed {seed}. Mean of {fleets} (lowest-highest).")
        self.stdout.write(f"\n{report(runs)}")
