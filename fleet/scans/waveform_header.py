"""How a waveform file of either format starts. Each printhead's rows lie together, in channel order.

8 bytes   "INKPULSE"
4 bytes   the length of the header, little-endian
header    JSON: `format`, `channels`, `samples`, `dtype`, and `label_names` if there are labels; padded to 64 bytes
"""

import json
import struct
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

RAW, PACKED = 1, 2
INDEX = np.dtype("<i4")
CHANNEL, LABEL = 0, 1  # the columns of whole numbers; a label indexes `label_names`
_MAGIC = b"INKPULSE"
_PREFIX = struct.Struct("<8sI")


class WaveformError(Exception):
    """The file is damaged, or of a later format."""


class Rows(Protocol):
    """What each format's reader gives."""

    def signals(self, first: int, count: int) -> NDArray[Any]: ...

    def index(self, column: int, first: int, count: int) -> NDArray[np.int32]: ...


def encode_header(header: dict[str, Any]) -> bytes:
    text = json.dumps(header).encode()
    text += b" " * (-(_PREFIX.size + len(text)) % 64)
    return _PREFIX.pack(_MAGIC, len(text)) + text


class StoredFile:
    def __init__(self, file: IO[bytes]) -> None:
        try:
            magic, length = _PREFIX.unpack(file.read(_PREFIX.size))
            header = json.loads(file.read(length)) if magic == _MAGIC else {}
        except (struct.error, ValueError):
            header = {}
        if header.get("format") not in (RAW, PACKED):
            raise WaveformError("The waveform file is damaged, or was written by a later release.")
        self._file, self._body_at, self.header = file, _PREFIX.size + length, header
        self.channels: int = header["channels"]
        self.samples: int = header["samples"]
        self.dtype: np.dtype[Any] = np.dtype(header["dtype"])
        self.index_columns = 2 if "label_names" in header else 1

    def read(self, start: int, count: int) -> bytes:
        """`start` counts from the header's end."""
        if start < 0 or count < 0:
            raise WaveformError("The waveform file is damaged.")
        self._file.seek(self._body_at + start)
        if len(data := self._file.read(count)) != count:
            raise WaveformError("The waveform file is cut short.")
        return data
