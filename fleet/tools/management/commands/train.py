import json
from argparse import ArgumentParser
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from django.core.management.base import CommandError
from numpy.typing import NDArray

import diagnosis
from diagnosis.files import Scan
from diagnosis.options import DETECTORS, ISOLATORS, SIGNALS
from diagnosis.physics.faults import FaultSizes
from fleet.tools.base import FileCommand, add_scan_fields, add_seed
from fleet.tools.output import replacing
from fleet.tools.sampling import Sampling

# Passed on only when given, so that the defaults and the checks are those of `diagnosis.train`.
TRAINING_OPTIONS = ("detector", "isolator", "signal", "mu", "false_alarm_rate", "oscillations", "nozzle_share", "seed")


class Command(FileCommand):
    help = "Trains a model from scan files, labelled or not."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", type=Path, metavar="FILE", help="scans with one sample rate and length")
        add("--out", required=True, type=Path, metavar="MODEL", help="the model file to write")
        add("--detector", choices=DETECTORS, help="energy and peak are the paper's (default: auto)")
        add("--isolator", choices=ISOLATORS, help="lr and knn are the paper's (default: auto)")
        add("--signal", choices=SIGNALS, help="what lr and knn isolate on (default: residual)")
        add("--mu", type=float, metavar="X", help="factor on the threshold of energy and peak (default: 1)")
        add("--false-alarm-rate", type=float, metavar="P", help="for the auto detector (default: 1e-5)")
        add("--oscillations", type=float, metavar="N", help="the filter's cycles in a signal (default: from the data)")
        add("--nozzle-share", type=float, metavar="X", help="the nozzle's share of the flow (default: the paper's)")
        add("--fault-sizes", type=Path, metavar="FILE", help="JSON that changes the assumed sizes of faults")
        add_seed(parser)
        add_scan_fields(parser)

    def handle(self, *args: str, files: list[Path], out: Path, fault_sizes: Path | None, **options: Any) -> None:
        sizes = _read_fault_sizes(fault_sizes) if fault_sizes else None
        scans = [self.read(path, options) for path in files]
        _require_one_sampling(files, scans)
        if out.exists() and any(out.samefile(path) for path in [*files, fault_sizes] if path):
            raise CommandError(f"--out would overwrite {out}, which is an input. Choose another name.")
        if len(profiles := {head.profile for scan in scans for head in scan.printheads if head.profile}) > 1:
            self.warn(f"A model fits one profile, but these signals are of {', '.join(sorted(profiles))}.")
        unused = "false_alarm_rate" if options["detector"] in ("energy", "peak") else "mu"
        if options[unused] is not None:
            self.warn(f"--{unused.replace('_', '-')} has no effect on the {options['detector'] or 'auto'} detector.")
        with replacing(out) as file:
            model = diagnosis.train(
                np.concatenate([scan.signals for scan in scans]),
                scans[0].require_sample_rate(),
                _labels(scans),
                channel=np.concatenate([scan.channel for scan in scans]),
                printhead=_printheads(scans),
                fault_sizes=sizes,
                ink_temperature_c=_typical_temperature(scans),
                **{name: options[name] for name in TRAINING_OPTIONS if options[name] is not None},
            )
            model.save(file)
        self.tell(model.report.summary())
        for warning in model.report.warnings:
            self.warn(warning)
        self.stdout.write(f"Wrote {out}")


def _read_fault_sizes(path: Path) -> FaultSizes:
    try:
        sizes = json.loads(path.read_bytes())
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{path} is not valid JSON: {error}") from error
    if not isinstance(sizes, dict):
        example = '{"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}'
        raise CommandError(f"{path} must hold a JSON object such as {example}")
    return sizes


def _require_one_sampling(files: Sequence[Path], scans: Sequence[Scan]) -> None:
    first = Sampling.of(scans[0])
    for path, sampling in zip(files, map(Sampling.of, scans), strict=True):
        if not sampling.matches(first):
            raise CommandError(f"{path} has {sampling}, but {files[0]} has {first}. Train a model for each.")


def _labels(scans: Sequence[Scan]) -> NDArray[np.str_] | None:
    if all(scan.labels is None for scan in scans):
        return None
    return np.concatenate([np.full(scan.channels, "") if scan.labels is None else scan.labels for scan in scans])


def _printheads(scans: Sequence[Scan]) -> NDArray[np.intp]:
    """A number for each printhead in each file."""
    firsts = accumulate((len(scan.printheads) for scan in scans), initial=0)
    return np.concatenate([first + scan.printhead_index() for first, scan in zip(firsts, scans, strict=False)])


def _typical_temperature(scans: Sequence[Scan]) -> float | None:
    readings = (head.ink_temperature_c for scan in scans for head in scan.printheads)
    known = [reading for reading in readings if reading is not None]
    return float(np.median(known)) if known else None
