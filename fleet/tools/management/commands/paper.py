from argparse import ArgumentParser
from functools import partial
from typing import Any

from tqdm import tqdm

from diagnosis.evaluation.paper_study.experiment import run
from diagnosis.evaluation.paper_study.report import report
from fleet.tools.base import FileCommand, add_seed


class Command(FileCommand):
    help = "Reruns the paper's experiment on simulated signals, and prints our figures beside the published ones."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_seed(parser)

    def handle(self, *args: str, seed: int, **options: Any) -> None:
        progress = partial(tqdm, desc="Training", unit="model", leave=False, disable=None)
        self.stdout.write(report(run(seed, progress)))
