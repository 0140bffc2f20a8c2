"""An oscilloscope's `.mat`: a vector a channel, with a time vector or a sample interval beside it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits, memory
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.fields import FILE_WIDE_FIELDS, Contents
from diagnosis.files.instruments import preamble
from diagnosis.files.instruments.assembly import trace_contents
from diagnosis.files.instruments.columns import FIELD_OF_KEY, Series, counts_rows
from diagnosis.files.instruments.headings import Heading, split_title
from diagnosis.files.instruments.preamble import key_of
from diagnosis.files.instruments.time_base import Stated, TimeBase, agreed, time_base

Arrays = Mapping[str, NDArray[Any]]  # a struct's members are named "outer.inner"

_MAX_VECTORS = 1_000


def read_traces(variables: Arrays) -> Contents | None:
    """None unless every long array has a time base."""
    members = _Members(variables)
    long = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and array.size > 1 and array.ndim <= 2 and _key(name) not in FIELD_OF_KEY
    }
    times = {name: array.ravel() for name, array in long.items() if _is_time(name, array)}
    indexes = [name for name, array in long.items() if _heading(name).says_index and counts_rows(_floats(array))]
    candidates = {name: array for name, array in long.items() if name not in times and name not in indexes}
    longest = max((max(array.shape) for array in candidates.values()), default=0)
    traces = {name: array for name, array in candidates.items() if array.size >= min(longest, limits.MIN_SAMPLES)}
    if not traces or len(long) > _MAX_VECTORS:
        return None
    timed = {name: _time_of(name, array, times) for name, array in traces.items()}
    # Without a time vector, nothing tells which way a matrix lies.
    if not any(timed[name] or (_is_vector(array) and members.interval_s(name)) for name, array in traces.items()):
        return None
    limits.check_trace_size(sum(array.size for array in traces.values()))
    memory.reserve(24 * sum(array.size for array in traces.values()))
    channels: dict[str, NDArray[np.float64]] = {}
    units: list[str] = []
    bases: dict[tuple[str | None, Stated], TimeBase] = {}
    for name, array in traces.items():
        stated, time = members.stated(name), timed[name]
        if not time and not (stated.interval_s and _is_vector(array)):
            raise ScanError("signals", f"could include {shown(name)}, but no time goes with it; save the traces alone")
        if (time, stated) not in bases:
            series = [Series(_heading(time), _floats(times[time]))] if time else []
            bases[time, stated] = time_base(series, [], stated, lambda at: f"entry {at + 1}")
        rows = members.scaled(name, _as_rows(name, array, times[time].size if time else array.size))
        channels |= {_name(name) + (f" {at + 1}" if len(rows) > 1 else ""): row for at, row in enumerate(rows)}
        units += [members.text(name, preamble.UNIT_KEYS)] * len(rows)
    rows_kept, notes = _without_empty_ends(channels)
    base = agreed(list(bases.values()))
    base = TimeBase(base.rate_hz, base.start_s + rows_kept.start / (base.rate_hz or math.inf), base.notes)
    contents = trace_contents([row[rows_kept] for row in channels.values()], channels, units, base, notes)
    fields = {
        name.lower(): array for name, array in variables.items() if name.lower() in (*FILE_WIDE_FIELDS[1:], "label")
    }
    return Contents(fields | dict(contents.arrays), contents.notes, contents.trace)


class _Members:
    """Looks for a setting in a trace's own struct, then outside any struct."""

    def __init__(self, variables: Arrays) -> None:
        self._single = {
            (name.rpartition(".")[0], _key(name)): array.item() for name, array in variables.items() if array.size == 1
        }

    def _find(self, trace: str, keys: Sequence[str]) -> list[object]:
        places = ((home, key) for home in (trace.rpartition(".")[0], "") for key in keys)
        return [self._single[place] for place in places if place in self._single]

    def number(self, trace: str, keys: Sequence[str]) -> float | None:
        found = (float(value) for value in self._find(trace, keys) if isinstance(value, int | float))
        return next(filter(math.isfinite, found), None)

    def text(self, trace: str, keys: Sequence[str]) -> str:
        found = (value.strip() for value in self._find(trace, keys) if isinstance(value, str))
        return next((text for text in found if text.isprintable() and len(text) < 20), "")

    def interval_s(self, trace: str) -> float | None:
        rate = self.number(trace, preamble.RATE_KEYS)
        return self.number(trace, preamble.INTERVAL_KEYS) or (1 / rate if rate else None)

    def stated(self, trace: str) -> Stated:
        start = self.number(trace, preamble.START_KEYS)
        return Stated(self.interval_s(trace), start, self.text(trace, preamble.TIME_UNIT_KEYS))

    def scaled(self, trace: str, rows: NDArray[Any]) -> NDArray[np.float64]:
        """Integers are the converter's codes, if the file says what one is worth."""
        step = self.number(trace, ("yinc", "yincrement")) if rows.dtype.kind in "iu" else None
        with np.errstate(all="ignore"):
            values = rows.astype(np.float64)
            return values * step + (self.number(trace, ("yorg", "yorigin")) or 0.0) if step else values


def _key(name: str) -> str:
    return key_of(name.rpartition(".")[2])


def _name(name: str) -> str:
    return "".join(filter(str.isprintable, name))


def _heading(name: str) -> Heading:
    return Heading(0, *split_title(name.rpartition(".")[2]))


def _floats(array: NDArray[Any]) -> NDArray[np.float64]:
    limits.check_trace_size(array.size)
    memory.reserve(48 * array.size)  # with the work on its steps
    with np.errstate(all="ignore"):
        return array.ravel().astype(np.float64)


def _is_vector(array: NDArray[Any]) -> bool:
    return array.size == max(array.shape)


def _is_time(name: str, array: NDArray[Any]) -> bool:
    heading = _heading(name)
    if not _is_vector(array):
        return False
    if key_of(heading.name) in ("x", "xdata"):
        flat = array.ravel()
        return bool(np.all(flat[1:] > flat[:-1]))
    return key_of(heading.name) == "t" or (heading.says_time and heading.name != heading.unit)


def _time_of(name: str, array: NDArray[Any], times: Arrays) -> str | None:
    fitting = [time for time, stamps in times.items() if stamps.size in array.shape]
    return next(
        (time for time in fitting if time.rpartition(".")[0] == name.rpartition(".")[0]), next(iter(fitting), None)
    )


def _as_rows(name: str, array: NDArray[Any], samples: int) -> NDArray[Any]:
    if array.shape == (samples, samples):
        raise ScanError(
            "signals", f"could be the rows or the columns of {shown(name)}; save it as signals, a row a channel"
        )
    rows = np.atleast_2d(array if array.shape[-1] == samples else array.T)
    if len(rows) > 100 * _MAX_VECTORS:
        raise ScanError("signals", f"has {len(rows):,} channels in {shown(name)}; save a scan this wide as signals")
    return rows


def _without_empty_ends(channels: Mapping[str, NDArray[np.float64]]) -> tuple[slice, list[str]]:
    (first_name, first), *others = channels.items()
    complete = ~np.isnan(first)
    for name, row in others:
        if row.size != first.size:
            cause = f"has {first.size:,} samples in {shown(first_name)} but {row.size:,} in {shown(name)}"
            raise ScanError("signals", f"{cause}; save them one to a file")
        complete &= ~np.isnan(row)
    start, end = int(np.argmax(complete)), complete.size - int(np.argmax(complete[::-1]))
    if not complete[start:end].all():
        raise ScanError(
            "signals", f"has a gap: entry {start + int(np.argmin(complete[start:end])) + 1} is not a number"
        )
    dropped = complete.size - (end - start)
    return slice(start, end), [f"Samples at the ends dropped for being empty: {dropped:,}."] if dropped else []
