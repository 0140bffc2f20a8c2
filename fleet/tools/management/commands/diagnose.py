from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

import diagnosis
from diagnosis.errors import ModelFileError
from diagnosis.files.diagnoses_csv import HEADER, Coded, csv_rows
from fleet.tools.base import FileCommand, add_scan_fields
from fleet.tools.sampling import Sampling


class Command(FileCommand):
    help = "Prints each channel's diagnosis as CSV, in the file's row order."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a scan")
        parser.add_argument("--model", required=True, type=Path, help="a model file written by train")
        add_scan_fields(parser)

    def handle(self, *args: str, file: Path, **options: Any) -> None:
        model = _load(options["model"])
        scan = self.read(file, options)
        found, wanted = Sampling.of(scan), Sampling(model.samples, model.sample_rate_hz)
        if not found.matches(wanted):
            raise CommandError(f"{file} has {found}, but the model is for {wanted}. Train a model on scans like it.")
        result = model.diagnose(scan.signals, channel=scan.channel, printhead=scan.printhead_index())
        serials = Coded([head.serial for head in scan.printheads], scan.printhead_index())
        states = Coded(result.states, result.code)
        self.stdout.write(HEADER)
        for lines in csv_rows(serials, scan.channel, states, result.confidence, result.score, result.resistance_ratio):
            self.stdout.write(lines)
        self.tell(", ".join(f"{count:,} {state}" for state, count in result.counts().items() if count))


def _load(path: Path) -> "diagnosis.Model":
    try:
        with path.open("rb") as file:
            return diagnosis.load(file)
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from error
    except ModelFileError as error:
        raise CommandError(f"{path}: {error}") from error
