"""A scan's waveform file, laid out so that one channel is read without loading the rest.

An upload is stored in format 1, which after the header (see `waveform_header`) has:

    signals   channels x samples of `dtype`, as uploaded
    channel   an int32 a row
    label     an int32 a row; only if there are labels

A day later it is packed into format 2: see `packed.layout`. A printhead's rows start at `PrintheadScan.first_row`.
"""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from django.core.files import File
from django.core.files.storage import default_storage
from numpy.typing import NDArray

from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.packed.layout import PackedRows, pack, stretches
from fleet.scans.stages import stage
from fleet.scans.waveform_header import CHANNEL, INDEX, LABEL, RAW, Rows, StoredFile, encode_header
from fleet.scans.waveform_header import WaveformError as WaveformError

FORMAT = RAW  # of an upload
_STRETCH_BYTES = 2**19
_SCAN_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def encode(signals: NDArray[Any], channel: NDArray[Any], labels: NDArray[np.str_] | None) -> list[memoryview]:
    """The file as consecutive pieces, which share the arrays' memory."""
    dtype = signals.dtype.newbyteorder("<")
    header = {"format": FORMAT, "channels": len(signals), "samples": signals.shape[1], "dtype": dtype.str}
    arrays = [np.ascontiguousarray(signals, dtype), np.ascontiguousarray(channel, INDEX)]
    if labels is not None:
        names, index = np.unique(labels, return_inverse=True)
        header["label_names"] = names.tolist()
        arrays.append(index.astype(INDEX))
    return [memoryview(encode_header(header)), *(a.reshape(-1).view(np.uint8).data for a in arrays)]


@stage("store")
def save(name: str, pieces: Sequence[memoryview]) -> str:
    """Store what `encode` or `Waveforms.packed` gave. Returns the name that the storage chose."""
    return default_storage.save(name, File(io.BufferedReader(_Joined(pieces))))


class _Joined(io.RawIOBase):
    """The pieces as one file, without a second copy of the scan in memory."""

    def __init__(self, pieces: Sequence[memoryview]) -> None:
        self.pieces, self.position = pieces, 0
        self.size = sum(map(len, pieces))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def readinto(self, buffer: Any, /) -> int:
        start = self.position
        for piece in self.pieces:
            if start < len(piece):
                block = piece[start : start + len(buffer)]
                buffer[: len(block)] = block
                self.position += len(block)
                return len(block)
            start -= len(piece)
        return 0


class _RawRows:
    def __init__(self, file: StoredFile) -> None:
        self._file, self._row_bytes = file, file.samples * file.dtype.itemsize

    def signals(self, first: int, count: int) -> NDArray[Any]:
        data = self._file.read(first * self._row_bytes, count * self._row_bytes)
        return np.frombuffer(data, self._file.dtype).reshape(count, self._file.samples)

    def index(self, column: int, first: int, count: int) -> NDArray[np.int32]:
        start = self._file.channels * (self._row_bytes + column * INDEX.itemsize) + first * INDEX.itemsize
        return np.frombuffer(self._file.read(start, count * INDEX.itemsize), INDEX)


class Waveforms:
    """An open waveform file of either format. Each method reads only the rows that it returns, or a little more.

    `successor` opens the file that has replaced this one, should it vanish meanwhile, as one in a bucket can.
    """

    def __init__(self, file: IO[bytes], successor: Callable[[], IO[bytes]] | None = None) -> None:
        self._successor = successor
        self._open(file)

    def _open(self, file: IO[bytes]) -> None:
        self._file = StoredFile(file)
        self._rows: Rows = _RawRows(self._file) if self._file.header["format"] == RAW else PackedRows(self._file)

    def signals(self, part: PrintheadScan, rows: slice = slice(None)) -> NDArray[Any]:
        """Channels x samples, in the type that was uploaded. `rows` picks a run of the part's channels."""
        first, end, _ = rows.indices(part.channels)
        return self._read(lambda: self._rows.signals(part.first_row + first, end - first))

    def signals_at(self, part: PrintheadScan, rows: NDArray[np.intp]) -> NDArray[Any]:
        """Scattered rows of the part. Close ones are read in one go, since in a bucket a read is a request."""
        found = np.empty((len(rows), self._file.samples), self._file.dtype)
        stretch = rows // max(_STRETCH_BYTES // (self._file.samples * found.itemsize), 1)
        for number in np.unique(stretch):
            near = rows[stretch == number]
            first, last = int(near.min()), int(near.max())
            found[stretch == number] = self.signals(part, slice(first, last + 1))[near - first]
        return found

    def channel(self, part: PrintheadScan) -> NDArray[np.int32]:
        return self._read(lambda: self._rows.index(CHANNEL, part.first_row, part.channels))

    def labels(self, part: PrintheadScan) -> NDArray[np.str_] | None:
        """The labels that came with the upload; "" is unlabelled."""
        if (names := self._file.header.get("label_names")) is None:
            return None
        return np.array(names)[self._read(lambda: self._rows.index(LABEL, part.first_row, part.channels))]

    def signal(self, part: PrintheadScan, channel: int) -> NDArray[Any] | None:
        found = np.flatnonzero(self.channel(part) == channel)
        return self.signals(part, slice(int(found[0]), int(found[0]) + 1))[0] if found.size else None

    def packed(self) -> list[memoryview]:
        """The file in format 2, for `save`."""
        return pack(self._file, self._rows)

    def holds_the_same_as(self, other: "Waveforms") -> bool:
        """Bit for bit."""
        mine, theirs = self._file, other._file
        if any(mine.header.get(key) != theirs.header.get(key) for key in ("channels", "dtype", "label_names")):
            return False
        return all(ours == others for ours, others in zip(self._contents(), other._contents(), strict=False))

    def _contents(self) -> Iterator[bytes]:
        for column in range(self._file.index_columns):
            yield self._rows.index(column, 0, self._file.channels).tobytes()
        for stretch in stretches(self._file.channels, max(2**20 // self._file.samples, 1)):
            yield self._rows.signals(*stretch).tobytes()

    @stage("load")
    def _read(self, read: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        try:
            return read()
        except FileNotFoundError:
            if self._successor is None:
                raise
            self._open(self._successor())
            return read()


@contextmanager
def open_waveforms(name: str) -> Iterator[Waveforms]:
    """The name may be from before the scan was packed."""

    def successor() -> IO[bytes]:
        scan_id = _SCAN_ID.search(name)
        now = Scan.objects.filter(pk=scan_id[0]).values_list("waveforms", flat=True).first() if scan_id else None
        return files.enter_context(default_storage.open(now or name))

    with ExitStack() as files:
        try:
            waveforms = Waveforms(files.enter_context(default_storage.open(name)), successor)
        except FileNotFoundError:
            waveforms = Waveforms(successor())
        yield waveforms


def read_waveform(part: PrintheadScan, channel: int) -> NDArray[Any] | None:
    """One channel's samples; None if the scan did not cover it, or its waveforms are no longer kept."""
    if not part.scan.waveforms:
        return None
    try:
        with open_waveforms(part.scan.waveforms) as waveforms:
            return waveforms.signal(part, channel)
    except FileNotFoundError:
        return None
