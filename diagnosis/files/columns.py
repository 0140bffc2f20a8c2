"""A field with a value for each row or printhead, converted once for each distinct value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import memory
from diagnosis.files.errors import ScanError, shown

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Column(Generic[Value]):
    """Entry `i` is `values[index[i]]`. The values are distinct, in order of first appearance."""

    values: list[Value]
    index: NDArray[np.intp]


def read_column(field: str, array: NDArray[Any], convert: Callable[[str, object], Value]) -> Column[Value]:
    raw, index = _distinct(field, array.ravel())
    places: dict[Value, int] = {}
    # Two spellings can convert to one value.
    merged = [places.setdefault(convert(field, value), len(places)) for value in raw]
    return Column(list(places), np.array(merged, np.intp)[index])


def _distinct(field: str, flat: NDArray[Any]) -> tuple[list[object], NDArray[np.intp]]:
    if flat.dtype.kind == "O":
        memory.reserve(32 * flat.size)
        return _distinct_objects(field, flat.tolist())
    if flat.dtype.kind not in "iufUSM":
        raise ScanError(field, f"must hold text or numbers, not {flat.dtype.name}")
    if flat.dtype.kind == "M":
        memory.reserve(512 * flat.size)
        flat = np.where(np.isnat(flat), "", flat.astype(str))
    elif flat.dtype.kind == "f":
        flat = flat.astype(np.float64, copy=False)
    if flat.size == 0:
        return [], np.empty(0, np.intp)
    # Equal values mostly come in runs, and sorting one of each run is far quicker than sorting them all.
    starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
    memory.reserve(starts.size * (4 * flat.itemsize + 48))
    values, first, run_index = np.unique(flat[starts], return_index=True, return_inverse=True)
    memory.reserve(values.size * (2 * flat.itemsize + 256))  # as Python's objects
    order = np.argsort(first)
    return values[order].tolist(), np.repeat(np.argsort(order)[run_index], np.diff(starts, append=flat.size))


def _distinct_objects(field: str, items: list[object]) -> tuple[list[object], NDArray[np.intp]]:
    for item in items:
        if isinstance(item, list | dict | bool):
            raise ScanError(field, f"must hold text or numbers, not {shown(item)}")
    places: dict[object, int] = {}
    index = [places.setdefault(item, len(places)) for item in items]
    return list(places), np.array(index, np.intp)
