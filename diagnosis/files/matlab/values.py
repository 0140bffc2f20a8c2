"""What the readers of both MATLAB formats give: arrays in MATLAB's own shape, with text as objects."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits, memory
from diagnosis.files.errors import ScanError, ScanTooLarge

MAX_VARIABLES = 10_000  # with the members of structs
MAX_DEPTH = 3  # of structs within structs
TEXT_OVERHEAD_BYTES = 64  # of a Python string

_CAUSES = {
    "object": "is a MATLAB object such as a string, table or datetime; save it with cellstr(), or as a plain matrix",
    "complex": "is complex; save real numbers",
    "sparse": "is a sparse matrix; save it with full()",
    "structs": "is an array of structs, or is nested too deeply; save one struct, with a row a channel in each member",
    "cells": "is a cell array that holds more than a text or a number in a cell; save it with cell2mat()",
}


@dataclass(frozen=True)
class Unreadable:
    """A variable of a kind that is not read. It is an error only if the scan needs it."""

    kind: str

    @property
    def cause(self) -> str:
        return _CAUSES[self.kind]


Variables = dict[str, NDArray[Any] | Unreadable]  # a struct's members are named "outer.inner"


class Budget:
    """The memory that one file's variables may take between them."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, size: int) -> None:
        self._spent += size
        limits.check_decoded_size("file", self._spent)
        memory.reserve(size + size // 8)  # a growing buffer keeps an eighth spare


def damaged() -> ScanError:
    return ScanError("file", "is a damaged or incomplete MATLAB file")


def texts(codes: NDArray[Any], budget: Budget) -> NDArray[np.object_]:
    """A column with the text of each row of a char array."""
    rows = math.prod(codes.shape[:-1]) if codes.size else 0
    if rows > limits.MAX_CHANNELS:
        raise ScanTooLarge("file", f"has a char array of more than {limits.MAX_CHANNELS:,} rows")
    budget.spend(4 * codes.size + TEXT_OVERHEAD_BYTES * rows)
    if rows == 0:
        return np.empty((0, 1), object)
    memory.reserve(4 * codes.size)
    points = np.ascontiguousarray(codes, np.uint32)
    if points.max() > sys.maxunicode:
        raise damaged()
    found = points.view(f"U{codes.shape[-1]}").reshape(-1, 1).astype(object)
    if points.max() >= 0xD800:  # MATLAB holds a character past 16 bits as two
        found[:, 0] = [text.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for text in found[:, 0]]
    return found
