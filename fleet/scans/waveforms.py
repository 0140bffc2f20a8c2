"""A scan's waveform file, laid out so that one channel is read without loading the rest.

    8 bytes   "INKPULSE"
    4 bytes   the length of the header, little-endian
    header    JSON: `format`, `channels`, `samples`, `dtype`, and `label_names` if there are labels; padded to 64 bytes
    signals   channels x samples of `dtype`, as uploaded
    channel   an int32 a row
    label     an int32 a row, indexing `label_names`; only if there are labels

Each printhead's rows lie together, in channel order, from its `PrintheadScan.first_row`.
"""

import io
import json
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from django.core.files import File
from django.core.files.storage import default_storage
from numpy.typing import NDArray

from fleet.scans.models import PrintheadScan
from fleet.scans.stages import stage

FORMAT = 1
_MAGIC = b"INKPULSE"
_PREFIX = struct.Struct("<8sI")
_INDEX = np.dtype("<i4")
_STRETCH_BYTES = 2**19


class WaveformError(Exception):
    """The file is damaged, or of a later format."""


def encode(signals: NDArray[Any], channel: NDArray[Any], labels: NDArray[np.str_] | None) -> list[memoryview]:
    """The file as consecutive pieces, which share the arrays' memory."""
    dtype = signals.dtype.newbyteorder("<")
    header = {"format": FORMAT, "channels": len(signals), "samples": signals.shape[1], "dtype": dtype.str}
    arrays = [np.ascontiguousarray(signals, dtype), np.ascontiguousarray(channel, _INDEX)]
    if labels is not None:
        names, index = np.unique(labels, return_inverse=True)
        header["label_names"] = names.tolist()
        arrays.append(index.astype(_INDEX))
    text = json.dumps(header).encode()
    text += b" " * (-(_PREFIX.size + len(text)) % 64)
    return [memoryview(_PREFIX.pack(_MAGIC, len(text)) + text), *(a.reshape(-1).view(np.uint8).data for a in arrays)]


@stage("store")
def save(name: str, pieces: Sequence[memoryview]) -> str:
    """Store what `encode` gave. Returns the name that the storage chose."""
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


class Waveforms:
    """An open waveform file. Each method reads only the rows that it returns, or a little more."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        try:
            magic, length = _PREFIX.unpack(file.read(_PREFIX.size))
            header = json.loads(file.read(length)) if magic == _MAGIC else {}
        except (struct.error, ValueError):
            header = {}
        if header.get("format") != FORMAT:
            raise WaveformError("The waveform file is damaged, or was written by a later release.")
        self._dtype, self._samples = np.dtype(header["dtype"]), header["samples"]
        self._label_names = header.get("label_names")
        self._signals_at = _PREFIX.size + length
        self._channel_at = self._signals_at + header["channels"] * self._samples * self._dtype.itemsize
        self._label_at = self._channel_at + header["channels"] * _INDEX.itemsize

    def signals(self, part: PrintheadScan, rows: slice = slice(None)) -> NDArray[Any]:
        """Channels x samples, in the type that was uploaded. `rows` picks a run of the part's channels."""
        first, end, _ = rows.indices(part.channels)
        return self._rows(self._signals_at, self._dtype, part.first_row + first, end - first, self._samples)

    def signals_at(self, part: PrintheadScan, rows: NDArray[np.intp]) -> NDArray[Any]:
        """Scattered rows of the part. Close ones are read in one go, since in a bucket a read is a request."""
        found = np.empty((len(rows), self._samples), self._dtype)
        stretch = rows // max(_STRETCH_BYTES // (self._samples * self._dtype.itemsize), 1)
        for number in np.unique(stretch):
            near = rows[stretch == number]
            first, last = int(near.min()), int(near.max())
            found[stretch == number] = self.signals(part, slice(first, last + 1))[near - first]
        return found

    def channel(self, part: PrintheadScan) -> NDArray[np.int32]:
        return self._rows(self._channel_at, _INDEX, part.first_row, part.channels).ravel()

    def labels(self, part: PrintheadScan) -> NDArray[np.str_] | None:
        """The labels that came with the upload; "" is unlabelled."""
        if self._label_names is None:
            return None
        return np.array(self._label_names)[self._rows(self._label_at, _INDEX, part.first_row, part.channels).ravel()]

    def signal(self, part: PrintheadScan, channel: int) -> NDArray[Any] | None:
        found = np.flatnonzero(self.channel(part) == channel)
        if not found.size:
            return None
        return self._rows(self._signals_at, self._dtype, part.first_row + int(found[0]), 1, self._samples)[0]

    @stage("load")
    def _rows(self, start: int, dtype: np.dtype[Any], first: int, count: int, width: int = 1) -> NDArray[Any]:
        row_bytes = width * dtype.itemsize
        self._file.seek(start + first * row_bytes)
        data = self._file.read(count * row_bytes)
        if len(data) != count * row_bytes:
            raise WaveformError("The waveform file is cut short.")
        return np.frombuffer(data, dtype).reshape(count, width)


@contextmanager
def open_waveforms(name: str) -> Iterator[Waveforms]:
    with default_storage.open(name) as file:
        yield Waveforms(file)


def read_waveform(part: PrintheadScan, channel: int) -> NDArray[Any] | None:
    """One channel's samples; None if the scan did not cover it, or its waveforms are no longer kept."""
    if not part.scan.waveforms:
        return None
    try:
        with open_waveforms(part.scan.waveforms) as waveforms:
            return waveforms.signal(part, channel)
    except FileNotFoundError:
        return None
