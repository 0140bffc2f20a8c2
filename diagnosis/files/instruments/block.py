"""Finds the block of numbers in a table, and reads it a column at a time."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits
from diagnosis.files.cells import Cells
from diagnosis.files.errors import ScanError
from diagnosis.files.instruments.cell_values import Row, cell_value, is_comment

BESIDE_ROWS = 40  # metadata beside the block ends within this many rows

_SURE_RUN = 64  # rows of one shape
_SEARCH_CELLS = 300_000
_BATCH_CELLS = 50_000
_BATCH_ROWS = 16  # at least, since each column of a batch has a cost of its own
_MAX_COLUMNS = 200_000
_MAX_HEADINGS = 10_000  # within the block
_MAX_HEADING_ROWS = 50
_CELLS_A_VALUE = 3  # a sample may come with a time and an index


@dataclass
class Column:
    values: "array[float]" = field(default_factory=lambda: array("d"))  # NaN where a cell is empty or text
    texts: dict[str, int] = field(default_factory=dict)  # the first few, each with its row's number
    text_count: int = 0
    clock: bool = False  # it has times of day, in seconds

    def numbers(self) -> NDArray[np.float64]:
        return np.frombuffer(self.values, np.float64)


@dataclass
class Interruption:
    """Rows that are not numbers, after the first `position` rows that are."""

    position: int
    row_number: int
    rows: list[Row] = field(default_factory=list)  # the last few that are not blank


@dataclass(frozen=True)
class Block:
    above: list[Row]
    beside: list[Row]  # the block's first rows, whole
    shape: tuple[int, ...]  # the columns that have numbers in a typical row
    columns: dict[int, Column]
    row_numbers: NDArray[np.int32]
    interruptions: list[Interruption]


def find_block(cells: Cells) -> Block:
    rows = cells.rows()
    reader = _Reader(cells)
    window = reader.search(rows)
    start = reader.first_row(window)
    reader.read(chain(window[start:], rows), start + 1)
    return Block(
        above=window[:start],
        beside=window[start : start + BESIDE_ROWS],
        shape=reader.shape,
        columns=dict(sorted(reader.columns.items())),
        row_numbers=np.frombuffer(reader.row_numbers, np.int32),
        interruptions=reader.interruptions,
    )


class _Reader:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.value = partial(cell_value, cells)
        self.shape: tuple[int, ...] = ()
        self.typical = 0  # the place of a row of that shape
        self.keyed = False  # every row begins with the same text
        self.columns: dict[int, Column] = {}
        self.row_numbers = array("i")
        self.interruptions: list[Interruption] = []
        self.blank_runs = 0

    def shape_of(self, row: Row) -> tuple[int, ...]:
        with suppress(ValueError):
            return tuple(range(len(self.cells.numbers(row))))
        return tuple(place for place, cell in enumerate(row) if cell and self.value(cell) is not None)

    def search(self, rows: Iterator[Row]) -> list[Row]:
        """The rows up to the first long run of one shape. A short file gives its longest run."""
        window: list[Row] = []
        budget, run, best = _SEARCH_CELLS, 0, (0, 0)
        previous: tuple[str, tuple[int, ...]] = ("", ())
        for row in rows:
            window.append(row)
            budget -= len(row) + 1
            if row and not is_comment(row):
                shape = self.shape_of(row)
                key = next((cell for cell in row[: shape[0]] if cell), "") if shape else ""
                if key and 2 not in shape and {3, 4} <= set(shape):  # a key, its value and its unit, then the block
                    key, shape = "", shape[shape.index(3) :]
                run = run + 1 if (key, shape) == previous else 1
                previous = key, shape
                if shape and (run, len(shape)) >= best and (run > 1 or not key):
                    best, self.shape, self.typical, self.keyed = (run, len(shape)), shape, len(window) - 1, bool(key)
            if best[0] >= _SURE_RUN or (budget < 0 and (best[0] > 1 or budget < -_SEARCH_CELLS)):
                break
        if not self.shape:
            raise ScanError("signals", "is required, but the table has no block of numbers")
        return window

    def holds_samples(self, row: Row) -> bool:
        first = self.shape[0]
        if len(row) <= first or is_comment(row) or (0 < first < 3 and not self.keyed and self.value(row[0]) is None):
            return False
        for place in self.shape:
            if place < len(row) and row[place]:
                return self.value(row[place]) is not None
        return any(cell and self.value(cell) is not None for cell in row[first:]) and not any(row[:first])

    def first_row(self, window: list[Row]) -> int:
        """A damaged row near the top must not pass for the titles, with the samples above it for metadata."""
        filled = [place for place in range(self.typical + 1) if window[place] and not is_comment(window[place])]
        samples = [self.holds_samples(window[place]) for place in filled]
        start = len(filled) - 1
        while start and samples[start - 1]:
            start -= 1
        for at, place in enumerate(filled[:start]):
            if samples[at] and self.shape_of(window[place]) == self.shape:
                after = self.shape_of(window[filled[at + 1]])
                if after == self.shape or (at + 2 == start and (after or len(self.shape) == 1)):
                    return place
        return filled[start]

    def read(self, rows: Iterator[Row], number: int) -> None:
        while batch := _batch(rows):
            if not self.add_plain(batch, number):
                self.add(list(self.sift(batch, number)))
            number += len(batch)
            limits.check_trace_size(len(self.row_numbers) * len(self.columns) // _CELLS_A_VALUE)
        for column in self.columns.values():
            _pad(column, len(self.row_numbers))

    def add_plain(self, batch: list[Row], number: int) -> bool:
        """Most rows hold the typical numbers and nothing else, and are converted without a look at each cell."""
        if set(map(len, batch)) != {self.shape[-1] + 1}:
            return False
        columns = list(zip(*batch, strict=True))
        if sum(map(any, columns)) != len(self.shape):
            return False
        try:
            numbers = [self.cells.numbers(columns[place]) for place in self.shape]
        except ValueError:
            return False
        for place, values in zip(self.shape, numbers, strict=True):
            self.column(place).values.extend(values)
        self.row_numbers.extend(range(number, number + len(batch)))
        return True

    def sift(self, batch: list[Row], first_number: int) -> Iterator[tuple[int, Row]]:
        position = len(self.row_numbers)
        for number, row in enumerate(batch, first_number):
            if self.holds_samples(row):
                position += 1
                yield number, row
            elif not is_comment(row):
                self.interrupt(position, number, row)

    def interrupt(self, position: int, number: int, row: Row) -> None:
        if not self.interruptions or self.interruptions[-1].position != position:
            if not row and self.blank_runs >= _MAX_HEADINGS:
                return
            self.blank_runs += not row
            if len(self.interruptions) >= 2 * _MAX_HEADINGS:
                raise ScanError(
                    "signals", f"is broken by text too often, first in row {self.interruptions[0].row_number}"
                )
            self.interruptions.append(Interruption(position, number))
        if row:
            last = self.interruptions[-1]
            last.row_number = last.row_number if last.rows else number
            last.rows = [*last.rows[-_MAX_HEADING_ROWS:], row[:64]]

    def add(self, numbered: list[tuple[int, Row]]) -> None:
        numbers = [number for number, _ in numbered]
        if widest := max((len(row) for _, row in numbered), default=0):
            limits.check_trace_size((len(self.row_numbers) + len(numbers)) * max(widest - 16, 0) // _CELLS_A_VALUE)
        for place, cells in enumerate(zip_longest(*(row for _, row in numbered), fillvalue="")):
            if any(cells):
                column = self.column(place)
                column.values.extend(self.converted(column, cells, numbers))
        self.row_numbers.extend(numbers)

    def converted(self, column: Column, cells: Sequence[str], numbers: list[int]) -> Iterable[float]:
        try:
            return self.cells.numbers(cells)
        except ValueError:
            values = list(map(self.value, cells))
        for cell, value, number in zip(cells, values, numbers, strict=True):
            if value is None:
                column.text_count += 1
                if len(column.texts) < 3:
                    column.texts.setdefault(cell, number)
            elif ":" in cell:
                column.clock = True
        return [math.nan if value is None else value for value in values]

    def column(self, place: int) -> Column:
        if place >= _MAX_COLUMNS:
            raise ScanError("signals", f"has more than {_MAX_COLUMNS:,} columns; give a scan this wide a row a channel")
        if place not in self.columns:
            limits.check_trace_size(len(self.row_numbers) * (len(self.columns) + 1) // _CELLS_A_VALUE)
            self.columns[place] = Column()
        _pad(self.columns[place], len(self.row_numbers))
        return self.columns[place]


def _pad(column: Column, length: int) -> None:
    if missing := length - len(column.values):
        column.values.extend(array("d", [math.nan]) * missing)


def _batch(rows: Iterator[Row]) -> list[Row]:
    batch, size = [], 0
    for row in islice(rows, _BATCH_CELLS):
        batch.append(row)
        if (size := size + len(row)) > _BATCH_CELLS and len(batch) >= _BATCH_ROWS:
            break
    return batch
