"""Reads a table with a row a channel. Every message counts rows as the user's editor does."""

import math
from array import array
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits, values
from diagnosis.files.columns import read_column
from diagnosis.files.errors import ScanError, ScanTooLarge, shown
from diagnosis.files.fields import Contents
from diagnosis.files.table.block import Block, any_number, is_comment
from diagnosis.files.table.columns import Columns, assign_columns
from diagnosis.files.table.fields import FieldColumn
from diagnosis.files.values import MISSING
from diagnosis.states import STATES, normalise_label

MAX_SAMPLE_CELLS = 32_000_000

_SUMMARIES = frozenset(("total", "totals", "grand total", "sum", "mean", "average"))


def read_rows(block: Block) -> Contents:
    if not block.rows:
        raise ScanError("signals", "has no channels: there are no rows under the header")
    columns = assign_columns(block)
    rows = _Rows(block, columns)
    for number, row in enumerate(islice(block.cells.rows(), block.start, None), block.start + 1):
        rows.add(row, number)
    limits.check_signals_shape((len(rows.numbers), len(columns.samples)))
    arrays = {field: column.to_array() for field, column in rows.fields.items()}
    _check_identities(arrays, rows.numbers)
    notes = [*block.cells.notes, *block.notes, *columns.notes, *rows.notes()]
    for field, number, text in block.settings():
        setting = FieldColumn(field, block.cells)
        setting.add(text, number)
        if field not in arrays:
            arrays[field] = setting.to_array()
            notes += setting.notes
        elif not set(arrays[field].tolist()) <= {setting.values[0], None}:
            raise ScanError(field, f"is {shown(text)} in row {number}, but has another value elsewhere in the file")
    arrays["signals"] = _narrowed(np.frombuffer(rows.samples)).reshape(len(rows.numbers), -1)
    return Contents(arrays, tuple(notes))


class _Rows:
    def __init__(self, block: Block, columns: Columns) -> None:
        self.block, self.columns = block, columns
        self.samples, self.numbers = array("d"), array("i")
        self.fields = {field: FieldColumn(field, block.cells) for field in columns.fields}
        self._pick = itemgetter(*columns.samples)
        self._first, self._last = min(columns.samples), max(columns.samples)
        self._most = min(limits.MAX_CHANNELS, MAX_SAMPLE_CELLS // len(columns.samples))
        self._remark = self._commented = self._blank = self._skipped_blank = self._gap = 0  # row numbers; 0 for none

    def add(self, row: list[str], number: int) -> None:
        if not row:
            self._blank = number
        elif self._repeats_header(row):
            pass
        elif is_comment(row):
            self._commented = self._commented or (number if len(row) >= self.block.width else 0)
        elif self._is_remark(row):
            self._remark = self._remark or number
        else:
            self._check(row, number)
            self._add_channel(row + [""] * (self.block.width - len(row)), number)

    def notes(self) -> list[str]:
        notes = [note for column in self.fields.values() for note in column.notes]
        if self._gap:
            notes.append(f"Empty samples, the first in row {self._gap}, count as not read.")
        if self._skipped_blank and "channel" not in self.fields:
            notes.append(f"Blank rows, such as row {self._skipped_blank}, were not counted as channels.")
        if self._commented:
            notes.append(f"Rows that start with #, such as row {self._commented}, were skipped as comments.")
        if self._remark:
            notes.append(f"The text under the table, from row {self._remark}, was ignored.")
        return notes

    def _repeats_header(self, row: list[str]) -> bool:
        header = self.block.header
        return bool(header) and row[-1] == header[-1] and row[1:] == header[1:]

    def _is_remark(self, row: list[str]) -> bool:
        """Words with no samples. A channel that was not read still has its number, state or serial."""
        if len(row) >= limits.MIN_SAMPLES and any(row[self._first : self._last + 1]):
            return False
        is_number = [self.block.cells.number(cell) is not None for cell in row]
        if "channel" in self.columns.fields:
            column = self.columns.fields["channel"]
            return not (column < len(row) and is_number[column]) and sum(is_number) < 3
        cells = {field: row[column] for field, column in self.columns.fields.items() if column < len(row)}
        if normalise_label(cells.get("label", "")) in STATES:
            return False
        if "printhead" in cells and self.fields["printhead"].has_seen(cells["printhead"]):
            return False
        return not is_number[0] and sum(is_number) < 3

    def _check(self, row: list[str], number: int) -> None:
        if self._remark:
            raise ScanError("signals", f"row {self._remark} has no samples; delete it, or start it with #")
        if len(self.numbers) >= self._most:
            cause = f"has more than {self._most:,} channels, the limit for a table of this width; send an .npz"
            raise ScanTooLarge("signals", cause)
        if row[0].lower().rstrip(":") in _SUMMARIES:
            raise ScanError("file", f"row {number} is a summary ({shown(row[0])}), not a channel; delete it")
        width = self.block.width
        if len(row) > width:
            cause = f"row {number} has {len(row):,} cells, but the table has {width:,} columns"
            hint = "; a decimal comma, or a comma in text, needs quotes" if self.block.cells.delimiter == "," else ""
            raise ScanError("file", cause + hint)
        # Blanks cannot mark an empty cell, so the cells of a short row may be under the wrong titles.
        if len(row) <= self._last and (len(row) > self._first or self.block.cells.delimiter == " "):
            cause = f"row {number} ends after {len(row):,} of {width:,} columns"
            raise ScanError("signals", f"{cause}; if it is not cut short, write NaN for a sample that was not read")

    def _add_channel(self, row: list[str], number: int) -> None:
        picked = self._pick(row)
        try:
            self.samples.fromlist(self.block.cells.numbers(picked))
        except ValueError:
            self.samples.fromlist([self._sample(row[column], column, number) for column in self.columns.samples])
        for field, column in self.columns.fields.items():
            self.fields[field].add(row[column], number)
        if self._blank and self.numbers and self._blank > self.numbers[-1]:
            self._skipped_blank = self._skipped_blank or self._blank
        self.numbers.append(number)

    def _sample(self, cell: str, column: int, number: int) -> float:
        if cell.lower() in MISSING:
            self._gap = self._gap or number
            return math.nan
        if (value := any_number(self.block.cells, cell)) is not None:
            return value
        title = f" ({shown(self.block.title(column))})" if self.block.title(column) else ""
        cause = f"row {number}, column {column + 1}{title} has {shown(cell)}, which is not a number"
        if cell.lstrip("-").replace(",", "").replace(".", "").isdecimal():
            mark = "comma" if self.block.cells.decimal_comma else "point"
            cause += f" with a decimal {mark}, like the others, and no thousands separator"
        raise ScanError("signals", cause)


def _check_identities(arrays: dict[str, NDArray[Any]], numbers: "array[int]") -> None:
    """`build_scan` checks the same, but knows nothing of the header and blank rows when it counts."""
    heads = np.zeros(len(numbers), np.intp)
    if "printhead" in arrays:
        serials = read_column("printhead", arrays["printhead"], values.name)
        heads = serials.index
        if None in serials.values and len(serials.values) > 1:
            row = numbers[int(np.argmax(heads == serials.values.index(None)))]
            raise ScanError("printhead", f"is empty in row {row}, while other rows have a serial")
    if "channel" in arrays:
        keys = heads.astype(np.int64) * (limits.MAX_CHANNELS + 1) + arrays["channel"]
        order = np.argsort(keys, kind="stable")
        if (repeats := np.flatnonzero(np.diff(keys[order]) == 0)).size:
            first, second = order[repeats[0] : repeats[0] + 2]
            cause = f"appears twice for one printhead, in rows {numbers[first]} and {numbers[second]}"
            raise ScanError("channel", f"{arrays['channel'][first]} {cause}")


def _narrowed(samples: NDArray[np.float64]) -> NDArray[Any]:
    """Whole numbers take the narrowest type that holds them, as they do from JSON."""
    for narrow in (np.iinfo(np.int16), np.iinfo(np.int32)):
        if narrow.min <= samples.min() and samples.max() <= narrow.max:
            whole = samples.astype(narrow.dtype)
            return whole if np.array_equal(whole, samples) else samples
    return samples
