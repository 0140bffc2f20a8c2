"""From the named arrays that a reader found to a checked `Scan`. Every format goes through here."""

import difflib
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import layout, limits, memory, values
from diagnosis.files.columns import read_column
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.layout import Rows, Shape
from diagnosis.files.scan import PrintheadRows, Scan, Trace

Value = TypeVar("Value")
Arrays = Mapping[str, NDArray[Any]]

_CONVERTERS: dict[str, Callable[[str, object], object]] = {
    "sample_rate_hz": values.sample_rate,
    "printhead": values.name,
    "taken_at": values.moment,
    "ink_temperature_c": values.temperature,
    "profile": values.name,
    "slot": values.slot,
}
FILE_WIDE_FIELDS = tuple(_CONVERTERS)
FIELDS = ("signals", *FILE_WIDE_FIELDS, "channel", "label")
BYTES_A_ROW = 64  # for the indexes that sort rows into printheads


@dataclass(frozen=True)
class Contents:
    """What a reader found: the arrays of the fields in `FIELDS`, and anything the user should be told."""

    arrays: Arrays
    notes: tuple[str, ...] = ()
    trace: Trace | None = None


def match_fields(names: Iterable[str]) -> tuple[dict[str, str], tuple[str, ...]]:
    """Each field's name as the file spells it, and a note on each ignored name that looks like a slip."""
    spellings: dict[str, str] = {}
    ignored: list[str] = []
    for name in names:
        field = name.strip().lower()
        if field in spellings:
            raise ScanError(field, "appears twice in the file")
        if field in FIELDS:
            spellings[field] = name
        elif len(ignored) < 100 and len(name) < 40:
            ignored.append(name)
    missing = [field for field in FIELDS if field not in spellings]
    if "signals" in missing:
        found = ", ".join(map(shown, [*spellings.values(), *ignored][:8])) or "no fields"
        raise ScanError("signals", f"is required; the file has {found}")
    slips = ((name, match) for name in ignored for match in difflib.get_close_matches(name.lower(), missing, 1, 0.8))
    return spellings, tuple(f"The field {shown(name)} was ignored. Was it meant to be {to}?" for name, to in slips)


def build_scan(contents: Contents, alongside: Mapping[str, object], whole_trace: bool = False) -> Scan:
    """`alongside` holds file-wide fields that came with the file rather than in it."""
    arrays = _merge(contents.arrays, {field: raw for field, raw in alongside.items() if field != "slot"})
    if contents.trace:
        limits.check_trace_shape(*arrays["signals"].shape, whole=whole_trace)
    else:
        limits.check_signals_shape(arrays["signals"].shape)
    shape = arrays["signals"].shape[:-1]
    memory.reserve(BYTES_A_ROW * math.prod(shape))
    signals = _signals(arrays["signals"])
    serials = layout.serial_of_each_row(arrays.get("printhead"), shape)
    groups = layout.rows_of_each_printhead(serials)
    if "channel" in arrays:
        channel = layout.given_channels(arrays["channel"], serials, shape)
    else:
        channel = layout.default_channels(serials, groups, shape)
    temperatures = _temperatures(arrays.get("ink_temperature_c"), groups, shape)
    profiles = _one_a_printhead("profile", arrays, values.name, groups, shape)
    notes = contents.notes
    try:
        slots = _slots(_merge(arrays, {"slot": alongside.get("slot")}), groups, shape)
    except ScanError as error:
        # Printers have fields of their own by this name, and the scan is as good without it.
        slots, notes = [None] * len(groups), (*notes, f"The field slot was ignored: it {error.cause}.")
    return Scan(
        signals=signals,
        sample_rate_hz=_single("sample_rate_hz", arrays, values.sample_rate),
        channel=channel,
        printheads=tuple(map(PrintheadRows, serials.values, groups, temperatures, profiles, slots)),
        taken_at=_single("taken_at", arrays, values.moment),
        labels=_labels(arrays.get("label"), shape),
        notes=notes,
        trace=contents.trace,
    )


def check_given(alongside: Mapping[str, object]) -> None:
    """Raises `ScanError` if one of these file-wide fields could go with no file at all."""
    _merge({}, alongside)


def _merge(arrays: Arrays, alongside: Mapping[str, object]) -> Arrays:
    merged = dict(arrays)
    for field, raw in alongside.items():
        convert = _CONVERTERS[field]
        given = convert(field, raw.item() if isinstance(raw, np.generic) else raw)
        if given is None:
            continue
        in_file = read_column(field, arrays[field], convert).values if field in arrays else []
        # Letting either win would silently misread half of the users who send both.
        if others := [value for value in in_file if value is not None and value != given]:
            raise ScanError(field, f"is {shown(str(others[0]))} in the file, but {shown(str(given))} was given with it")
        merged[field] = np.array(given, dtype=object)
    return merged


def _signals(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "iuf":
        found = "text" if array.dtype.kind in "US" else array.dtype.name
        raise ScanError("signals", f"must hold integers or floats, not {found}")
    # A long double differs from one machine to the next, so it is not kept.
    dtype = np.dtype(np.float64) if array.dtype.itemsize > 8 else array.dtype.newbyteorder("=")
    if array.dtype != dtype or not array.flags.c_contiguous:
        memory.reserve(array.size * dtype.itemsize)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(array, dtype).reshape(-1, array.shape[-1])


def _single(field: str, arrays: Arrays, convert: Callable[[str, object], Value | None]) -> Value | None:
    if field not in arrays:
        return None
    found = [value for value in read_column(field, arrays[field], convert).values if value is not None]
    if len(found) > 1:
        raise ScanError(field, f"must be one value for the file, but has both {found[0]} and {found[1]}")
    return found[0] if found else None


def _temperatures(array: NDArray[Any] | None, groups: list[Rows], shape: Shape) -> list[float | None]:
    """A printhead whose rows have different temperatures takes their median."""
    if array is None:
        return [None] * len(groups)
    layout.check_length("ink_temperature_c", array, shape)
    column = read_column("ink_temperature_c", array, values.temperature)
    by_row = layout.spread(np.array(column.values, np.float64)[column.index], shape)
    known = (by_row[rows][~np.isnan(by_row[rows])] for rows in groups)
    return [float(np.median(readings)) if readings.size else None for readings in known]


def _one_a_printhead(
    field: str, arrays: Arrays, convert: Callable[[str, object], Value | None], groups: list[Rows], shape: Shape
) -> list[Value | None]:
    if field not in arrays:
        return [None] * len(groups)
    layout.check_length(field, arrays[field], shape)
    column = read_column(field, arrays[field], convert)
    by_row = layout.spread(column.index, shape)
    found: list[Value | None] = []
    for rows in groups:
        given = [each for at in np.flatnonzero(np.bincount(by_row[rows])) if (each := column.values[at]) is not None]
        if len(given) > 1:
            raise ScanError(field, f"is both {shown(given[0])} and {shown(given[1])} for one printhead")
        found.append(given[0] if given else None)
    return found


def _slots(arrays: Arrays, groups: list[Rows], shape: Shape) -> list[int | None]:
    slots = _one_a_printhead("slot", arrays, values.slot, groups, shape)
    for slot, count in Counter(slots).items():
        if slot is not None and count > 1:
            raise ScanError("slot", f"is {slot} for {count} printheads")
    return slots


def _labels(array: NDArray[Any] | None, shape: Shape) -> NDArray[np.str_] | None:
    if array is None:
        return None
    layout.check_one_a_row("label", array, shape)
    column = read_column("label", array, values.label)
    names = np.array(column.values, np.str_)
    limits.check_decoded_size("label", names.itemsize * math.prod(shape))
    memory.reserve(names.itemsize * math.prod(shape))
    return names[column.index] if any(column.values) else None
