"""A file is parsed once, and kept so that a seek reads any stretch of a long trace.

The layout: a line of JSON, three `.npy` arrays with a value a signal, then the raw signals one after another.
"""

import json
import tempfile
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.core.files import File
from django.core.files.storage import default_storage

from diagnosis.arrays import Array
from diagnosis.files import Scan, limits

MOST_COLUMNS = 64  # to choose among; of a wider table, all are kept


@dataclass(frozen=True, eq=False)
class Recording:
    path: str
    first_byte: int
    dtype: str
    signals: int
    samples: int
    sample_rate_hz: float | None
    start_s: float  # the first sample's time, where 0 is the instrument's trigger
    names: list[str]  # of the columns, all different; empty if there are none to choose among
    units: list[str]
    notes: list[str]
    taken_at: str | None
    printheads: list[tuple[str, float | None, str | None]]  # serial, ink temperature and profile
    printhead: Array  # for each signal, a place in `printheads`
    channel: Array
    labels: Array

    @property
    def moment(self) -> datetime | None:
        """None if an instrument's clock was never set."""
        moment = datetime.fromisoformat(self.taken_at) if self.taken_at else None
        return moment if moment and 1970 <= moment.year <= 9000 else None

    def read(self, rows: Sequence[int] | Array, first: int = 0, end: int | None = None) -> Array:
        """(rows, end - first), in the file's type."""
        end, size = self.samples if end is None else min(end, self.samples), np.dtype(self.dtype).itemsize
        with default_storage.open(self.path) as stored:

            def values(place: int, count: int) -> Array:
                stored.seek(self.first_byte + place * size)
                return np.frombuffer(stored.read(count * size), self.dtype)

            if self.samples > limits.MAX_SAMPLES:
                return np.stack([values(int(row) * self.samples + first, end - first) for row in rows])
            return values(0, (int(np.max(rows)) + 1) * self.samples).reshape(-1, self.samples)[rows, first:end]


def store_recording(scan: Scan) -> str:
    """Returns its path in storage."""
    named = scan.trace if scan.channels <= MOST_COLUMNS else None
    header = {
        "dtype": scan.signals.dtype.str,
        "signals": scan.channels,
        "samples": scan.samples,
        "sample_rate_hz": scan.sample_rate_hz,
        "start_s": scan.trace.start_s if scan.trace else 0.0,
        "names": _distinct(named.names) if named else [],
        "units": named.units if named else [],
        "notes": scan.notes,
        "taken_at": scan.taken_at.isoformat() if scan.taken_at else None,
        "printheads": [(head.serial, head.ink_temperature_c, head.profile) for head in scan.printheads],
    }
    labels = np.full(scan.channels, "") if scan.labels is None else scan.labels
    with tempfile.TemporaryFile() as file:
        file.write(json.dumps(header).encode() + b"\n")
        for array in (scan.printhead_index(), scan.channel, labels):
            np.save(file, array, allow_pickle=False)
        file.write(scan.signals.data)
        return default_storage.save(f"imports/{uuid.uuid4()}", File(file))


def open_recording(path: str) -> Recording:
    with default_storage.open(path) as stored:
        header = json.loads(stored.readline())
        arrays = {name: np.lib.format.read_array(stored) for name in ("printhead", "channel", "labels")}
        return Recording(path, stored.tell(), **header | arrays)


def _distinct(names: Sequence[str]) -> list[str]:
    printable = ["".join(filter(str.isprintable, name)).strip()[: limits.MAX_NAME_LENGTH] for name in names]
    uses = Counter(printable)
    return [
        name if name and uses[name] == 1 else f"{name or 'Column'} #{place}" for place, name in enumerate(printable, 1)
    ]
