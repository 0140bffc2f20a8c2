"""One-dimensional arrays in PostgreSQL's binary format, which NumPy writes and reads with no loop over values."""

import struct
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HEADER = struct.Struct(">5i")  # dimensions, has nulls, element type, length, first index
_TYPE_OIDS = {"int16": 21, "int32": 23, "float32": 700}


def _element(dtype: DTypeLike) -> np.dtype[Any]:
    return np.dtype([("size", ">i4"), ("value", np.dtype(dtype).newbyteorder(">"))])


def pack(values: NDArray[Any]) -> bytes:
    elements = np.empty(len(values), _element(values.dtype))
    elements["size"], elements["value"] = values.itemsize, values
    return _HEADER.pack(1, 0, _TYPE_OIDS[values.dtype.name], len(values), 1) + elements.tobytes()


def unpack(data: bytes, dtype: DTypeLike) -> NDArray[Any]:
    """The values of what `array_send` gave for an array with no nulls."""
    return np.frombuffer(data, _element(dtype), offset=_HEADER.size)["value"].astype(dtype)
