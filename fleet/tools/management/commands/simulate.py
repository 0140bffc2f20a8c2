import zlib
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from django.core.management.base import CommandError
from numpy.typing import NDArray

from diagnosis import simulation
from diagnosis.errors import DiagnosisError
from diagnosis.files import PrintheadRows, Scan, limits, values, write_npz
from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.states import FAULTS, HEALTHY, SIMULATED_FAULTS
from fleet.tools.base import FileCommand, add_seed, within
from fleet.tools.output import replacing

# The lumped simulator works in doubles, so a large scan is made a block at a time.
BLOCK_CHANNELS = 4096
PRINTHEAD_OPTIONS = {
    "resonance_hz": (within(1.0, 1e9), "HZ", "the healthy ring's frequency"),
    "damping_ratio": (within(0.01, 0.25), "X", "the healthy ring's damping"),
    "sample_rate_hz": (within(*values.SAMPLE_RATES_HZ), "HZ", "samples a second"),
    "samples": (within(limits.MIN_SAMPLES, limits.MAX_SAMPLES), "N", "samples a channel"),
}


class Command(FileCommand):
    help = "Writes a simulated scan of one printhead as an .npz, to upload, diagnose or train on."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--out", required=True, type=Path, metavar="FILE", help="the .npz file to write")
        add("--labelled", action="store_true", help="include each channel's simulated state as its label")
        add("--channels", type=within(1, limits.MAX_CHANNELS), default=4096, metavar="N", help="(default: 4096)")
        add("--faulty-share", type=within(0.0, 1.0), metavar="X", help="(default: 0.02, or 0.35 with --labelled)")
        add("--printhead", default="SIMULATED-1", metavar="SERIAL", help="(default: %(default)s)")
        add("--kind", choices=simulation.PRINTHEADS, help="a realistic printhead (default: one clean ring)")
        for name, (convert, metavar, description) in PRINTHEAD_OPTIONS.items():
            description += f" (default: {getattr(Printhead, name):.10g}, or the kind's)"
            add(f"--{name.replace('_', '-')}", type=convert, metavar=metavar, help=description)
        add_seed(parser)

    def handle(self, *args: str, out: Path, labelled: bool, channels: int, seed: int, **options: Any) -> None:
        kind = _kind(options["kind"], {name: options[name] for name in PRINTHEAD_OPTIONS if options[name] is not None})
        share, faults = options["faulty_share"], FAULTS if options["kind"] else SIMULATED_FAULTS
        states = _states(channels, faults, (0.35 if labelled else 0.02) if share is None else share, seed)
        bytes_a_channel = 2 * kind.samples + 4 + labelled * states.itemsize  # signal, number and label
        limits.check_decoded_size("--channels", channels * bytes_a_channel)
        serial = values.name("--printhead", options["printhead"]) or ""
        with replacing(out) as file:
            scan = Scan(
                signals=_signals(kind, states, serial, seed),
                sample_rate_hz=kind.sample_rate_hz,
                channel=np.arange(channels, dtype=np.int32),
                printheads=(PrintheadRows(serial, slice(0, channels)),),
                labels=states if labelled else None,
            )
            file.write(write_npz(scan))
        self.stdout.write(f"Wrote {out}: {channels:,} simulated channels, {np.sum(states != HEALTHY):,} faulty")


def _kind(name: str | None, changes: dict[str, Any]) -> Printhead | simulation.PrintheadType:
    if name:
        try:
            return replace(simulation.PRINTHEADS[name], **changes)
        except DiagnosisError as error:
            given = " and ".join(f"--{option.replace('_', '-')} {value:.10g}" for option, value in changes.items())
            raise CommandError(f"--kind {name} does not go with {given}. {error}") from error
    kind = Printhead(**changes)
    if kind.sample_rate_hz <= 2 * kind.resonance_hz:
        raise CommandError(f"--sample-rate-hz must be over twice the resonance of {kind.resonance_hz:,.10g} Hz.")
    return kind


def _states(channels: int, faults: Sequence[str], faulty_share: float, seed: int) -> NDArray[np.str_]:
    """As many of one fault as of another, at random places."""
    faulty = np.resize(faults, round(channels * faulty_share))
    return np.random.default_rng(seed).permutation(np.concatenate([faulty, np.full(channels - len(faulty), HEALTHY)]))


def _signals(
    kind: Printhead | simulation.PrintheadType, states: NDArray[np.str_], serial: str, seed: int
) -> NDArray[np.int16]:
    """The serial fixes each channel's build, so that two seeds give two scans of one printhead."""
    if isinstance(kind, simulation.PrintheadType):
        build = zlib.crc32(serial.encode())
        return simulation.simulate(kind, states, seed=seed << 32 | build, build_seed=build).signals
    signals = np.empty((len(states), kind.samples), np.int16)
    for start in range(0, len(states), BLOCK_CHANNELS):
        rows, build = slice(start, start + BLOCK_CHANNELS), zlib.crc32(f"{serial} {start}".encode())
        signals[rows] = simulate(kind, states[rows], seed=seed << 32 | build, build_seed=build).signals
    return signals
