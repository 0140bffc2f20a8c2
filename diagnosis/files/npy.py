"""NumPy's array format, read without trusting its header: `np.load` allocates whatever shape a header claims."""

import io
import math
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from diagnosis.files import limits
from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.fields import Contents

NAME = "NumPy .npy"

MAX_HEADER_BYTES = 4096


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]
    length: int  # bytes before the values

    @property
    def value_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def recognises(data: bytes) -> bool:
    return data.startswith(npy_format.MAGIC_PREFIX)


def read(data: bytes) -> Contents:
    """A bare array is the signals, and one with a single axis is one channel."""
    header = read_header("signals", data[:MAX_HEADER_BYTES])
    check_length("signals", header, len(data))
    signals = view_values("signals", header, memoryview(data)[header.length :])
    return Contents({"signals": signals[np.newaxis] if signals.ndim == 1 else signals})


def check_length(field: str, header: Header, file_size: int) -> None:
    if (held := file_size - header.length) != header.value_bytes:
        raise ScanError(field, f"is damaged: its header claims {header.value_bytes:,} bytes, but it holds {held:,}")


def read_header(field: str, start: bytes) -> Header:
    """The checked header of the array whose first `MAX_HEADER_BYTES` are `start`."""
    header = _parse_header(field, start)
    if header.dtype.hasobject:
        cause = "holds pickled Python objects, which are never loaded; save it as numbers, or as text with .astype(str)"
        raise ScanError(field, cause)
    if header.dtype.kind == "V" or header.dtype.itemsize == 0:
        raise ScanError(field, "must be a plain array of numbers or text")
    limits.check_decoded_size(field, header.value_bytes)
    if field == "signals":
        if header.value_bytes == 0 or math.prod(header.shape[:-1]) > limits.MAX_CHANNELS:
            limits.check_signals_shape(header.shape)
    elif math.prod(max(length, 1) for length in header.shape) > limits.MAX_CHANNELS:
        raise ScanTooLarge(field, f"has more than {limits.MAX_CHANNELS:,} values")
    return header


def _parse_header(field: str, start: bytes) -> Header:
    stream = io.BytesIO(start)
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(stream)
            parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            shape, fortran_order, dtype = parse(stream)
    except Exception as error:  # the header is a Python literal, and its parser fails in many ways
        raise ScanError(field, "is not a NumPy array: its header is damaged") from error
    if len(shape) > 8 or any(length < 0 or isinstance(length, bool) for length in shape):
        raise ScanError(field, "is not a NumPy array: its header claims an impossible shape")
    return Header(shape, fortran_order, dtype, stream.tell())


def view_values(field: str, header: Header, content: memoryview) -> NDArray[Any]:
    """The array, sharing the memory of `content`, which holds exactly its values."""
    flat = np.frombuffer(content, header.dtype)
    if header.dtype.kind == "U":
        code_points = np.frombuffer(content, np.dtype(np.uint32).newbyteorder(header.dtype.byteorder))
        if code_points.max(initial=0) > sys.maxunicode:
            raise ScanError(field, "holds damaged text")
    return flat.reshape(header.shape, order="F" if header.fortran_order else "C")
