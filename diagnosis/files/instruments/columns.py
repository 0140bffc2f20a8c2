"""Which columns of a block are time, an index, a field of the scan, or channels."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.errors import ScanError, shown
from diagnosis.files.fields import FIELDS
from diagnosis.files.instruments.block import BESIDE_ROWS, Block, Column
from diagnosis.files.instruments.headings import Heading
from diagnosis.files.instruments.preamble import INTERVAL_KEYS, START_KEYS, key_of

FIELD_OF_KEY = {key_of(name): name for name in FIELDS if name != "signals"}

_NOT_CHANNELS = ("comment", "comments", *INTERVAL_KEYS, *START_KEYS)
_PROBE = 100_000


@dataclass(frozen=True)
class Series:
    heading: Heading
    values: NDArray[np.float64]
    clock: bool = False


@dataclass
class Roles:
    times: list[Series] = field(default_factory=list)
    indexes: list[Series] = field(default_factory=list)
    channels: list[Series] = field(default_factory=list)
    fields: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def assign_roles(block: Block, headings: dict[int, Heading]) -> Roles:
    roles = Roles()
    unused: list[Heading] = []
    # An empty time column, as LabVIEW writes, says that the time is stated above.
    timeless = any(heading.says_time and place not in block.columns for place, heading in headings.items())
    previous = -2
    for place, heading in headings.items():
        column, key = block.columns.get(place), key_of(heading.name)
        if column and key in FIELD_OF_KEY and (value := _constant(column, heading, block)) is not None:
            roles.fields[FIELD_OF_KEY[key]] = value
        elif column and key not in ("comment", "comments") and _holds_numbers(column, heading, block):
            series = Series(heading, column.numbers(), column.clock)
            opens = not timeless and (place > previous + 1 or not (roles.channels or roles.times))
            _group_of(series, roles, opens).append(series)
            previous = place
        elif _looks_meant(column, heading, block):
            unused.append(heading)
    if unused:
        named = ", ".join(map(str, unused[:5])) + (f" and {len(unused) - 5:,} more" if len(unused) > 5 else "")
        roles.notes.append(f"Left out for holding no trace: {named}.")
    if not roles.channels:
        raise ScanError("signals", "is required, but the table has no numbers besides its time or index")
    return roles


def counts_rows(values: NDArray[np.float64]) -> bool:
    known = _known(values)
    return known.size > 1 and bool(np.all(known == np.rint(known)) and np.median(np.diff(known)) == 1)


def _known(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return values[np.abs(values) < 1e30][:_PROBE]


def _looks_meant(column: Column | None, heading: Heading, block: Block) -> bool:
    """Whether a user might take this column for a channel, and not for metadata."""
    if heading.place < block.shape[0] or heading.says_time or "=" in heading.name:
        return False
    if heading.name:
        return key_of(heading.name) not in _NOT_CHANNELS
    left = block.columns.get(heading.place - 1)
    return column is not None and not column.texts and not (left and left.texts)


def _constant(column: Column, heading: Heading, block: Block) -> object:
    """The one value in a field's column. None if "Channel" is merely the title of a trace."""
    numbers = column.numbers()
    found = [*column.texts, *np.unique(numbers[~np.isnan(numbers)])[:2].tolist()]
    name = FIELD_OF_KEY[key_of(heading.name)]
    if len(found) > 1 and name == "channel" and not column.texts and len(block.shape) <= 2:
        return None
    if len(found) > 1:
        cause = f"is both {shown(found[0])} and {shown(found[1])} in a table that runs down in time"
        raise ScanError(name, f"{cause}; give each channel a column of its own, or a row of 16 samples or more")
    # The cell's text keeps a serial's leading zeros, and a date that was read as a time of day.
    cells = (row[heading.place] for row in block.beside if heading.place < len(row) and row[heading.place])
    if found and (column.clock or name in ("printhead", "profile", "label")):
        return next(cells, found[0])
    return found[0] if found else ""


def _holds_numbers(column: Column, heading: Heading, block: Block) -> bool:
    filled = np.flatnonzero(~np.isnan(column.numbers()))
    if heading.place not in block.shape:
        beside = filled.size and filled[-1] < BESIDE_ROWS and not (heading.says_signal and not column.texts)
        if beside or filled.size <= column.text_count:
            return False
    if column.texts:
        text, row = next(iter(column.texts.items()))
        raise ScanError("signals", f"row {row} has {shown(text)} in {heading}, which is not a number")
    return bool(filled.size)


def _group_of(series: Series, roles: Roles, opens: bool) -> list[Series]:
    """`opens`: the column stands where a time would, first in the block or after a gap in it."""
    heading, known = series.heading, _known(series.values)
    if opens and heading.says_frequency and not roles.times:
        raise ScanError("signals", f"is a spectrum, with a frequency in {heading}; export the trace against time")
    steps = np.diff(known)
    up, down = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    # Coarse stamps repeat, and a time may start again for each segment.
    rises = up > 1 and ((up >= steps.size / 2 and down <= steps.size / 10) or (up > 4 and not down))
    if heading.says_index and not heading.says_time and (rises or counts_rows(known)) and np.all(known % 1 == 0):
        return roles.indexes
    if roles.times and not rises and heading.name and heading.name == heading.unit:  # a channel may be called S
        return roles.channels
    if series.clock or heading.says_time:
        return roles.times
    if heading.says_signal:
        return roles.channels
    if steps.size > 2 and np.all(steps == 1) and counts_rows(known) and (opens or not heading.name):
        return roles.indexes
    if opens and rises and counts_rows(known):
        return roles.indexes
    repeats = any(np.array_equal(series.values, time.values, equal_nan=True) for time in roles.times[:1])
    if repeats or (rises and (opens or key_of(heading.name) in ("t", "x"))):
        return roles.times
    backwards = down == steps.size > 4 and np.ptp(steps) < -steps.max() / 10
    if opens and not roles.times and (backwards or key_of(heading.name) == "t"):
        return roles.times
    return roles.channels
