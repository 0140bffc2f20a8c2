"""Which printhead and which channel each row of a scan is."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits, values
from diagnosis.files.columns import Column, read_column
from diagnosis.files.errors import ScanError, shape_in_words, shown

Rows = slice | NDArray[np.intp]
Shape = tuple[int, ...]  # of the signals without their samples: (channels,) or (printheads, channels)


def check_length(field: str, array: NDArray[Any], shape: Shape) -> None:
    """A field like `printhead` has one value, or one for each entry along the signals' first axis."""
    if array.size != 1 and (array.size != shape[0] or array.squeeze().ndim != 1):
        each = "rows" if len(shape) == 1 else "printheads"
        cause = f"must be one value, or one for each of the {shape[0]:,} {each} of signals"
        raise ScanError(field, f"{cause}; its shape is {shape_in_words(array.shape)}")


def check_one_a_row(field: str, array: NDArray[Any], shape: Shape) -> None:
    rows = math.prod(shape)
    if array.shape != shape and (array.size != rows or array.squeeze().ndim > 1):
        cause = f"must have one value for each of the {rows:,} channels of signals"
        raise ScanError(field, f"{cause}; its shape is {shape_in_words(array.shape)}")


def spread(entries: NDArray[Any], shape: Shape) -> NDArray[Any]:
    """A value a row, from one for the file, for each printhead or for each row."""
    return np.repeat(entries, math.prod(shape) // entries.size)


def serial_of_each_row(array: NDArray[Any] | None, shape: Shape) -> Column[str]:
    if array is not None:
        check_length("printhead", array, shape)
        column = read_column("printhead", array, values.name)
        limits.check_printhead_count(len(column.values))
        if None not in column.values:
            return Column([str(serial) for serial in column.values], spread(column.index, shape))
        if len(column.values) > 1:
            entry = np.argmax(column.index == column.values.index(None))
            raise ScanError("printhead", f"entry {entry + 1} is empty, while others have a serial")
    unnamed = shape[0] if len(shape) == 2 else 1
    return Column([""] * unnamed, spread(np.arange(unnamed), shape))


def rows_of_each_printhead(serials: Column[str]) -> list[Rows]:
    """Slices wherever they will do, since they index the signals without a copy."""
    order = np.argsort(serials.index, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(serials.index))[:-1])
    return [slice(int(rows[0]), int(rows[-1]) + 1) if rows[-1] - rows[0] < len(rows) else rows for rows in groups]


def default_channels(serials: Column[str], groups: list[Rows], shape: Shape) -> NDArray[np.int32]:
    if len(shape) == 2 and len(groups) < shape[0]:
        cause = f"must give a different serial for each of the {shape[0]:,} printheads of signals"
        raise ScanError("printhead", f"{cause}; it gives {len(groups):,}")
    channel = np.empty(serials.index.size, np.int32)
    for rows in groups:
        channel[rows] = np.arange(len(serials.index[rows]))
    return channel


def given_channels(array: NDArray[Any], serials: Column[str], shape: Shape) -> NDArray[np.int32]:
    if len(shape) == 2 and array.size == shape[1] and array.squeeze().ndim <= 1:
        array = np.broadcast_to(array.ravel(), shape)  # the same channels of every printhead
    check_one_a_row("channel", array, shape)
    if array.dtype.kind in "iuf":
        numbers = array.ravel().astype(np.float64)
    else:
        column = read_column("channel", array, values.number)
        numbers = np.array(column.values, np.float64)[column.index]
    valid = (numbers >= 0) & (numbers <= limits.MAX_CHANNELS) & (numbers == np.floor(numbers))
    if not valid.all():
        row = int(np.argmin(valid))
        found = "none" if np.isnan(numbers[row]) else f"{numbers[row]:.10g}"
        cause = f"must be whole numbers from 0 to {limits.MAX_CHANNELS:,}; row {row + 1} has {found}"
        raise ScanError("channel", cause)
    channel = numbers.astype(np.int32)
    _refuse_repeats(channel, serials)
    return channel


def _refuse_repeats(channel: NDArray[np.int32], serials: Column[str]) -> None:
    keys = serials.index.astype(np.int64) * (limits.MAX_CHANNELS + 1) + channel
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2]
        serial = serials.values[serials.index[first]]
        owner = f" of printhead {shown(serial)}" if serial else ""
        raise ScanError("channel", f"{channel[first]}{owner} appears twice, in rows {first + 1} and {second + 1}")
