"""MATLAB's v4 format, which PicoScope still writes: bare matrices, one after another, with no file header."""

import re
import struct

import numpy as np

from diagnosis.files.errors import ScanTooLarge
from diagnosis.files.matlab.values import MAX_VARIABLES, Budget, Unreadable, Variables, damaged, texts

_HEADER_BYTES = 20
_STORED = ("f8", "f4", "i4", "i2", "u2", "u1")
_TEXT, _SPARSE = 1, 2
# A matrix's type has a decimal digit each for its byte order, nothing, its stored type and its kind.
_TYPES = {
    struct.pack(f"{order}I", thousands + 10 * place + kind): (order, stored, kind)
    for order, thousands in (("<", 0), (">", 1000))
    for place, stored in enumerate(_STORED)
    for kind in (0, _TEXT, _SPARSE)
}
_NAME = re.compile(rb"[A-Za-z][ -~]{0,255}\x00")


def recognises(data: bytes) -> bool:
    return data[:4] in _TYPES and bool(_NAME.match(data, _HEADER_BYTES))


def variables(data: bytes) -> Variables:
    found: Variables = {}
    at, budget = 0, Budget()
    while at < len(data):
        if len(found) == MAX_VARIABLES:
            raise ScanTooLarge("file", f"has more than {MAX_VARIABLES:,} variables")
        if data[at : at + 4] not in _TYPES or not (match := _NAME.match(data, at + _HEADER_BYTES)):
            raise damaged()
        order, stored, kind = _TYPES[data[at : at + 4]]
        rows, columns, imaginary, name_length = struct.unpack_from(f"{order}4I", data, at + 4)
        name, dtype, start = match[0][:-1].decode(), np.dtype(order + stored), at + _HEADER_BYTES + name_length
        at = start + rows * columns * dtype.itemsize * (1 + imaginary)
        if at > len(data) or imaginary > 1 or name_length < len(match[0]) or name in found:
            raise damaged()
        array = np.frombuffer(data, dtype, rows * columns, start).reshape((rows, columns), order="F")
        if imaginary or kind == _SPARSE:
            found[name] = Unreadable("complex" if imaginary else "sparse")
        else:
            with np.errstate(invalid="ignore"):  # the characters are stored as floats
                found[name] = texts(array, budget) if kind == _TEXT else array
    return found
