"""A scan as every reader gives it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.errors import ScanError


@dataclass(frozen=True, eq=False)
class PrintheadRows:
    """One printhead's part of a scan: `scan.signals[rows]` are its signals, and `scan.channel[rows]` their numbers."""

    serial: str  # "" if the file names none
    rows: slice | NDArray[np.intp]
    ink_temperature_c: float | None = None
    profile: str | None = None
    slot: int | None = None


@dataclass(frozen=True)
class Trace:
    """What a file with a column a channel, such as an oscilloscope's, says of its columns."""

    names: tuple[str, ...]  # one for each row of the signals
    units: tuple[str, ...]  # of the values as they stand in the file; "" if it gives none
    start_s: float = 0.0  # the time of the first sample; an oscilloscope counts from its trigger


@dataclass(frozen=True, eq=False)
class Scan:
    """One ring-down for each channel, in the file's row order."""

    signals: NDArray[Any]  # channels x samples in the file's type, C order, native byte order; may be read-only
    sample_rate_hz: float | None
    channel: NDArray[np.int32]  # a row; unique within a printhead, but not always sorted
    printheads: tuple[PrintheadRows, ...]  # in order of first appearance
    taken_at: datetime | None = None  # naive if the file gave no offset
    labels: NDArray[np.str_] | None = None  # a row, normalised; "" is unlabelled
    notes: tuple[str, ...] = ()  # what the user should know about how the file was read
    trace: Trace | None = None  # None if the file has a row a channel

    @property
    def channels(self) -> int:
        return int(self.signals.shape[0])

    @property
    def samples(self) -> int:
        return int(self.signals.shape[1])

    def printhead_index(self) -> NDArray[np.intp]:
        """For each row, its printhead's place in `printheads`."""
        index = np.empty(self.channels, np.intp)
        for place, printhead in enumerate(self.printheads):
            index[printhead.rows] = place
        return index

    def require_sample_rate(self) -> float:
        if self.sample_rate_hz is None:
            raise ScanError("sample_rate_hz", "is required: put it in the file, or give it alongside")
        return self.sample_rate_hz

    def require_serials(self) -> None:
        if not all(printhead.serial for printhead in self.printheads):
            raise ScanError("printhead", "is required: put the serial in the file, or give it alongside")
