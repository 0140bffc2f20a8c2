"""What packing leaves of a waveform file, for each simulated kind of printhead and for other number types."""

import io
from time import process_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.evaluation.markdown import markdown_table
from diagnosis.simulation import PRINTHEADS, labelled_set
from fleet.benchmarks.ingest.printers import PRINTHEAD_CHANNELS, Channels
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import Waveforms, encode

EACH_FAULT = 5
VOLTS_A_COUNT = 3.3 / 4096


def report(channels: Channels) -> str:
    counts = channels.scan(channels.count)
    one = counts[:PRINTHEAD_CHANNELS]
    unrounded = one + np.random.default_rng(0).uniform(-0.5, 0.5, one.shape)
    scans: dict[str, NDArray[Any]] = {
        "this benchmark's scan": counts,
        **{name: labelled_set(kind, healthy=2000, per_fault=EACH_FAULT).signals for name, kind in PRINTHEADS.items()},
        "counts as volts": (one * VOLTS_A_COUNT).astype(np.float32),
        "never rounded to counts": unrounded.astype(np.float32),
        "the same, in double precision": unrounded,
    }
    columns = ["signals", "type", "channels", "packed, of raw", "CPU ms to pack", "to read all", "to read one"]
    return "## Packed waveforms\n\n" + markdown_table(columns, [[name, *_measure(scans[name])] for name in scans])


def _measure(signals: NDArray[Any]) -> list[str]:
    raw, part = (
        b"".join(encode(signals, np.arange(len(signals)), None)),
        PrintheadScan(first_row=0, channels=len(signals)),
    )
    times = [process_time()]
    packed = b"".join(Waveforms(io.BytesIO(raw)).packed())
    times.append(process_time())
    Waveforms(io.BytesIO(packed)).signals(part)
    times.append(process_time())
    Waveforms(io.BytesIO(packed)).signal(part, len(signals) // 2)
    times.append(process_time())
    took = [f"{1000 * seconds:.0f}" for seconds in np.diff(times)]
    return [signals.dtype.name, f"{len(signals):,}", f"{len(packed) / len(raw):.0%}", *took]
