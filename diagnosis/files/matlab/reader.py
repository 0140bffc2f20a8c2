"""MATLAB's `.mat`, v4 to v7.3: a variable for each field, or one struct that holds them, or a lone matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits
from diagnosis.files.errors import ScanError, shape_in_words, shown
from diagnosis.files.fields import FIELDS, Contents, match_fields
from diagnosis.files.matlab import hdf5, traces, v4, v5
from diagnosis.files.matlab.values import Unreadable, Variables

NAME = "MATLAB .mat"

_V5 = (b"\x00\x01IM", b"\x01\x00MI")
_HDF5 = (b"\x00\x02IM", b"\x02\x00MI")


def recognises(data: bytes) -> bool:
    return v4.recognises(data) or (data[124:128] in _V5 + _HDF5 and data[:4].isascii() and 0 not in data[:4])


def read(data: bytes) -> Contents:
    found = _variables(data)
    variables = {name: value for name, value in found.items() if isinstance(value, Unreadable) or value.size}
    if named := [name for name in variables if _field(name) == "signals"]:
        return _contents(variables, _only(named))
    return traces.read_traces(_readable(variables)) or _lone_matrix(variables)


def _variables(data: bytes) -> Variables:
    if v4.recognises(data):
        return v4.variables(data)
    return v5.variables(data) if data[124:128] in _V5 else hdf5.variables(data)


def _field(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _readable(variables: Variables) -> dict[str, NDArray[Any]]:
    return {name: value for name, value in variables.items() if not isinstance(value, Unreadable)}


def _only(names: list[str]) -> str:
    if len(names) > 1:
        raise ScanError("signals", f"could be {shown(names[0])} or {shown(names[1])}; save only one, named signals")
    return names[0]


def _contents(variables: Variables, signals: str) -> Contents:
    """The other fields stand beside the signals in their struct, or outside any struct."""
    homes = ("", signals.rpartition(".")[0])
    beside = [
        (name.rpartition(".")[2], value)
        for name, value in variables.items()
        if name != signals and name.rpartition(".")[0] in homes
    ]
    values = [("signals", variables[signals]), *beside]
    spellings, notes = match_fields(name for name, _ in values)
    by_name, arrays = dict(values), {}
    for field, name in spellings.items():
        if isinstance(value := by_name[name], Unreadable):
            raise ScanError(field, value.cause)
        arrays[field] = value
    if arrays["signals"].shape[1:] == (1,):  # a column vector is one channel
        arrays["signals"] = arrays["signals"].T
    strays = [name for name in variables if _field(name) in FIELDS and _field(name) not in arrays]
    return Contents(
        arrays, (*notes, *(f"{shown(name)} was ignored: it is not beside the signals." for name in strays[:8]))
    )


def _lone_matrix(variables: Variables) -> Contents:
    matrices = {
        name: array
        for name, array in _readable(variables).items()
        if array.dtype.kind in "iuf" and array.size >= limits.MIN_SAMPLES and _field(name) not in FIELDS
    }
    if not matrices:
        for name, value in variables.items():
            if isinstance(value, Unreadable):
                raise ScanError("signals", f"is required; {shown(name)} {value.cause}")
        raise ScanError(
            "signals", f"is required; the file has {', '.join(map(shown, [*variables][:8])) or 'no variables'}"
        )
    name = _only(list(matrices))
    matrix = matrices[name]
    if matrix.ndim == 2 and min(matrix.shape) > 1:
        for side, lines in (("column", matrix.T), ("row", matrix)):
            if _counts_up(lines[0]) and not _counts_up(lines[1]):
                cause = f"the first {side} of {shown(name)} looks like a time or an index"
                raise ScanError("signals", f"is required: {cause}; save the samples alone as signals, a row a channel")
    contents = _contents(variables, name)
    shape = shape_in_words(contents.arrays["signals"].shape)
    return Contents(
        contents.arrays, (f"{shown(name)} was read as the signals, channels x samples: {shape}.", *contents.notes)
    )


def _counts_up(line: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(line[: limits.MAX_SAMPLES].astype(np.float64))
        return steps.size > 2 and bool(steps[0] > 0 and np.all(np.abs(steps - steps[0]) < steps[0] / 100))
