"""MATLAB's format from v5 to v7. SciPy's reader allocates what a header claims, and damage can crash its C code."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import compression, limits, memory
from diagnosis.files.errors import ScanTooLarge
from diagnosis.files.matlab.values import (
    MAX_DEPTH,
    MAX_VARIABLES,
    TEXT_OVERHEAD_BYTES,
    Budget,
    Unreadable,
    Variables,
    damaged,
    texts,
)

MAX_CELLS = 3 * limits.MAX_CHANNELS  # in a file: a serial, a profile and a label for each channel
MAX_DISTINCT_CELLS = 100_000

_HEADER_BYTES = 128
_MATRIX_HEADER_BYTES = 1024  # enough for any flags, shape and name
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STORED = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = {6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}
_COMPLEX, _LOGICAL = 0x800, 0x200

Element = tuple[int, memoryview]  # its type and its content


@dataclass(frozen=True)
class _Matrix:
    kind: int
    flags: int
    shape: tuple[int, ...]
    name: str
    parts: Iterator[Element]


def variables(data: bytes) -> Variables:
    try:
        return _Parser("<" if data[126:128] == b"IM" else ">").read(memoryview(data)[_HEADER_BYTES:])
    except (struct.error, zlib.error, EOFError, StopIteration, UnicodeError) as error:
        raise damaged() from error


class _Parser:
    def __init__(self, order: str) -> None:
        self.order = order
        self.tag = struct.Struct(f"{order}II")
        self.budget = Budget()
        self.found: Variables = {}
        self.variable_count = self.cell_count = 0
        self.cell_values: dict[bytes, object] = {}

    def read(self, content: memoryview) -> Variables:
        for kind, body in self.elements(content):
            matrix = self.matrix(*(self.inflate(body) if kind == _COMPRESSED else (kind, body)))
            self.add(matrix.name, matrix, 0)
        self.found.pop("", None)  # where MATLAB keeps the insides of objects
        return self.found

    def elements(self, content: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(content):
            kind, size = self.tag.unpack_from(content, at)
            if kind >> 16:  # up to four bytes share their tag
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
                end = at
            else:
                start, end = at + 8, len(content)
                at = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > end:
                raise damaged()
            yield kind, content[start : start + size]

    def inflate(self, body: memoryview) -> Element:
        start = zlib.decompressobj().decompress(body[:4096], _MATRIX_HEADER_BYTES)
        kind, size = self.tag.unpack_from(start)
        self.budget.spend(size)
        header = self.matrix(kind, memoryview(start)[self.tag.size :])
        if header.name.lower() == "signals" and math.prod(header.shape[:-1]) > limits.MAX_CHANNELS:
            limits.check_signals_shape(header.shape)
        content = compression.joined(_at_most(compression.Inflation(body), self.tag.size + size + 7))
        if len(content) < self.tag.size + size:
            raise damaged()
        return kind, memoryview(content)[self.tag.size : self.tag.size + size]

    def matrix(self, kind: int, body: memoryview) -> _Matrix:
        if kind != _MATRIX:
            raise damaged()
        parts = self.elements(body)
        if not body:
            return _Matrix(min(_NUMERIC), 0, (0, 0), "", parts)
        (flags,) = struct.unpack_from(f"{self.order}I", next(parts)[1])
        shape: tuple[int, ...] = (1, 1)
        if flags & 0xFF != _OPAQUE:
            lengths = next(parts)[1]
            if not 4 <= len(lengths) <= 4 * 32:
                raise damaged()
            shape = struct.unpack(f"{self.order}{len(lengths) // 4}I", lengths)
        return _Matrix(flags & 0xFF, flags, (1, *shape) if len(shape) == 1 else shape, _name(next(parts)[1]), parts)

    def add(self, name: str, matrix: _Matrix, depth: int) -> None:
        self.variable_count += 1
        if self.variable_count > MAX_VARIABLES:
            raise ScanTooLarge("file", f"has more than {MAX_VARIABLES:,} variables")
        if name and name in self.found:
            raise damaged()
        if matrix.kind == _STRUCT and math.prod(matrix.shape) == 1 and depth < MAX_DEPTH:
            (width,) = struct.unpack(f"{self.order}I", next(matrix.parts)[1])
            names = next(matrix.parts)[1]
            for start in range(0, len(names), max(width, 1)):
                self.add(f"{name}.{_name(names[start : start + width])}", self.matrix(*next(matrix.parts)), depth + 1)
        else:
            self.found[name] = self.cells(matrix) if matrix.kind == _CELL else self.plain(matrix)

    def plain(self, matrix: _Matrix) -> NDArray[Any] | Unreadable:
        if 0 in matrix.shape:
            return np.empty((0, 0))
        if matrix.kind == _CHAR:
            return texts(self.stored(matrix), self.budget)
        if matrix.kind not in _NUMERIC:
            return Unreadable({_STRUCT: "structs", _SPARSE: "sparse"}.get(matrix.kind, "object"))
        if matrix.flags & _COMPLEX:
            return Unreadable("complex")
        stored, dtype = self.stored(matrix), np.dtype(bool if matrix.flags & _LOGICAL else _NUMERIC[matrix.kind])
        if stored.dtype.newbyteorder("=") == dtype:
            return stored
        # MATLAB stores whole numbers in the narrowest type that holds them.
        if dtype.kind != "f" and not np.can_cast(stored.dtype, dtype) and stored.dtype.kind == "f":
            raise damaged()
        self.budget.spend(stored.size * max(dtype.itemsize - stored.itemsize, 0))
        memory.reserve(stored.nbytes)
        with np.errstate(all="ignore"):
            return stored.astype(dtype, order="C")

    def stored(self, matrix: _Matrix) -> NDArray[Any]:
        kind, content = next(matrix.parts)
        if kind == _UTF8 and matrix.kind == _CHAR:
            self.budget.spend(4 * len(content))
            flat = np.frombuffer(str(content, "utf-8", "replace").encode("utf-32-le"), "<u4")
            if matrix.shape[0] == 1:  # writers differ on whether a length counts bytes or characters
                return flat[np.newaxis]
        elif kind in _STORED and len(content) % int(_STORED[kind][1]) == 0:
            flat = np.frombuffer(content, self.order + _STORED[kind])
        else:
            raise damaged()
        if flat.size != math.prod(matrix.shape) or (matrix.kind == _CHAR and flat.dtype.kind == "f"):
            raise damaged()
        return flat.reshape(matrix.shape, order="F")

    def cells(self, matrix: _Matrix) -> NDArray[Any] | Unreadable:
        count = math.prod(matrix.shape)
        self.cell_count += count
        if count > limits.MAX_CHANNELS or self.cell_count > MAX_CELLS:
            raise ScanTooLarge(
                "file", f"has a cell array of more than {limits.MAX_CHANNELS:,} cells, or too many in all"
            )
        memory.reserve(32 * count)
        values = []
        for _ in range(count):
            if isinstance(value := self.cell(*next(matrix.parts)), Unreadable):
                return value
            values.append(value)
        return np.array(values, object).reshape(matrix.shape if count else (0, 0), order="F")

    def cell(self, kind: int, body: memoryview) -> object:
        """Cells repeat, as serials and labels do, so each distinct one is parsed once."""
        if len(body) > 4096:
            return Unreadable("cells")
        if (key := body.tobytes()) not in self.cell_values:
            if len(self.cell_values) >= MAX_DISTINCT_CELLS:
                raise ScanTooLarge("file", f"has more than {MAX_DISTINCT_CELLS:,} different values in its cell arrays")
            self.budget.spend(len(key) + TEXT_OVERHEAD_BYTES)
            value = self.plain(self.matrix(kind, body))
            if isinstance(value, Unreadable) or value.size > 1:
                return Unreadable("cells")
            self.cell_values[key] = value.item() if value.size else ""
        return self.cell_values[key]


def _name(content: memoryview) -> str:
    return content[:256].tobytes().partition(b"\0")[0].decode("latin-1")


def _at_most(blocks: compression.Inflation, size: int) -> Iterator[bytes]:
    for block in blocks:
        size -= len(block)
        if size < 0:
            raise damaged()
        yield block
