"""Finds where a wide table begins, under any title rows, and which row is its header."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits
from diagnosis.files.cells import Cells, could_be_thousands, grouped_number
from diagnosis.files.fields import FILE_WIDE_FIELDS
from diagnosis.files.table.header import field_of, is_clock, is_signals, is_time, numbered_series
from diagnosis.files.values import MISSING

_PADDED = re.compile(r"0\d+")
_UNIT = re.compile(r"[(\[]?(-|[km]?hz|°c|degc|[mµu]?v|counts|a\.u\.)[)\]]?", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"[-(]?\d[\d.,\s'’]*[-)]?")
_SETTING = re.compile(r"([^:=\t,;]{1,40})[\s:=,;]+(.+)")


@dataclass(frozen=True, eq=False)
class Block:
    cells: Cells
    start: int  # how many rows come before the data
    header: list[str]  # as the file has it; empty if there is none
    titles: list[str]  # in line with the data's columns
    rows: list[list[str]]  # the first of the data
    notes: tuple[str, ...] = ()

    @cached_property
    def width(self) -> int:
        """That of most rows, so that a stray cell is laid at its own row's door."""
        widths = [len(row) for row in self.rows if len(row) >= limits.MIN_SAMPLES] or [0]
        usual = max(dict.fromkeys(widths), key=widths.count)
        open_ended = len(self.titles) < limits.MIN_SAMPLES
        return max(usual, len(self.titles)) if open_ended else len(self.titles)

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """`rows` x `width`; NaN where there is no finite number."""
        values = np.full((len(self.rows), self.width), np.nan)
        for place, row in enumerate(self.rows):
            values[place, : len(row)] = [any_number(self.cells, cell) for cell in row[: self.width]]
        return np.where(np.abs(values) < 1e100, values, np.nan)

    def title(self, column: int) -> str:
        return self.titles[column] if column < len(self.titles) else ""

    def filled(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if column < len(row) and row[column].lower() not in MISSING]

    def holds_text(self, column: int) -> bool:
        """00123 is a serial, not a number."""
        cells = self.filled(column)
        return 2 * sum(any_number(self.cells, cell) is None or bool(_PADDED.fullmatch(cell)) for cell in cells) > len(
            cells
        )

    def settings(self) -> list[tuple[str, int, str]]:
        """The field, row number and text of each line above the table that is like "printhead: PH-1"."""
        found = []
        for number, row in enumerate(self.cells.head[: self.start], 1):
            line = (" " if self.cells.delimiter == " " else "\t").join(row).lstrip("# \t")
            if self.cells.delimiter == " " and not re.search("[:=]", line):
                continue
            match = _SETTING.fullmatch(line) if row != self.header and len(line) < 200 else None
            if match and (field := field_of(match[1])) in FILE_WIDE_FIELDS:
                found.append((str(field), number, match[2].replace("\t", self.cells.delimiter or " ")))
        return found


def is_comment(row: list[str]) -> bool:
    """Not #12, which may be a serial, nor a spreadsheet's #N/A."""
    return row[0].startswith(("#", "//")) and (len(row) < limits.MIN_SAMPLES or row[0][1:2] in ("", " "))


def find_block(cells: Cells) -> Block | None:
    """None unless a row has enough numbers to be a channel, or a header is plainly that of a row a channel."""
    head = cells.head
    first = next((place for place, row in enumerate(head) if _is_wide(cells, row)), None)
    if first is None:
        top = enumerate(head[:50])
        place = next((place for place, row in top if _is_plainly_header(row) or _lists_channels(head[place:])), None)
        return None if place is None else _under(cells, place)
    if any(map(field_of, head[first])):
        return _under(cells, first)
    above = [place for place in range(first) if _could_be_header(cells, head[place], head[first])]
    if above:
        named = [place for place in above if any(map(field_of, head[place]))]
        numbered = [place for place in above if numbered_series(head[place])]
        return _under(cells, (named or numbered or above)[-1])
    if _is_ruler(cells, head[first], next((row for row in head[first + 1 :] if row), [])):
        return _under(cells, first, (f"Row {first + 1} counts upwards, so it was read as the columns' titles.",))
    # A row that is cut short is data at fault, not a title.
    short = (place for place in range(first) if _count(cells, head[place]) > max(2, 0.75 * len(head[place])))
    start = next(short, first)
    return Block(cells, start, [], [], _data(head[start:], []))


def _count(cells: Cells, row: list[str]) -> int:
    return sum(any_number(cells, cell) is not None for cell in row[: 2 * limits.MAX_SAMPLES])


def any_number(cells: Cells, cell: str) -> float | None:
    """Slower than `cells.number`, but also takes marked thousands, and a decimal comma typed into a workbook."""
    number = cells.number(cell)
    if number is None and not cells.delimiter and not could_be_thousands(cell):
        number = cells.number(cell.replace(",", "."))
    return grouped_number(cell) if number is None else number


def _is_wide(cells: Cells, row: list[str]) -> bool:
    if len(row) < limits.MIN_SAMPLES:
        return False
    # Misspelt numbers count too, or the rows that hold them would pass for titles.
    start = row[: 2 * limits.MAX_SAMPLES]
    count = sum(cells.number(cell) is not None or bool(_NUMBER_LIKE.fullmatch(cell)) for cell in start)
    gaps = sum(cell.lower() in MISSING for cell in row)
    return count >= limits.MIN_SAMPLES or (count > len(row) / 2 and count + gaps >= limits.MIN_SAMPLES - 1)


def _is_plainly_header(row: list[str]) -> bool:
    fields = {field for title in row[:100] if (field := field_of(title))}
    named = len(fields) >= 2 and bool(fields & {"channel", "printhead"}) and len(row) > len(fields) + 2
    if any(map(is_time, row[:100])):
        return False
    return named or any(series.names_samples for series in numbered_series(row))


def _lists_channels(rows: list[list[str]]) -> bool:
    """A column of channel numbers, which must not pass for a signal in a table with a row a sample and no time."""
    fields = [field_of(title) for title in rows[0][:100]]
    if "channel" not in fields or any(map(is_clock, rows[0][:100])):
        return False
    column = fields.index("channel")
    numbers = {row[column] for row in rows[1:] if len(row) > column}
    return len(numbers) > 1 and all(map(str.isdecimal, numbers))


def _could_be_header(cells: Cells, row: list[str], data: list[str]) -> bool:
    if not row or _count(cells, row) > len(row) / 4:
        return False
    if len(row) >= limits.MIN_SAMPLES:
        could_be_prose = is_comment(row) or cells.delimiter == " "
        return not could_be_prose or abs(len(row) - len(data)) <= 1 or bool(numbered_series(row))
    # The samples may run on under one title, or none.
    fields = [field_of(title) for title in row if title]
    return any(fields) and (all(fields) or is_signals(row[-1]))


def _is_ruler(cells: Cells, row: list[str], below: list[str]) -> bool:
    """Titles that are sample numbers or times, as pandas writes them. No ring-down is a straight line."""

    def straight(line: list[str]) -> bool:
        numbers = [number for cell in line if (number := cells.number(cell)) is not None]
        return len(numbers) >= limits.MIN_SAMPLES and rises_evenly(np.array(numbers), 2.1)

    return bool(below) and straight(row) and (not straight(below) or (not row[0] and bool(below[0])))


def rises_evenly(values: NDArray[np.float64], slack: float = 1.2) -> bool:
    """`slack` bounds the longest step over the shortest, which rounding makes unequal."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return bool(steps.size and steps.min() > 0 and np.isfinite(steps).all() and steps.max() < slack * steps.min())


def _under(cells: Cells, place: int, notes: tuple[str, ...] = ()) -> Block:
    header, start = cells.head[place], place + 1
    below = [(after, row) for after, row in enumerate(cells.head[start:], start + 1) if row and row != header][:4]
    for (after, row), (_, following) in pairwise(below):
        if not (_is_units(row) or _is_ruler(cells, row, following)):
            break
        start, notes = after, (*notes, f"Row {after} was read as part of the header.")
    rows = _data(cells.head[start:], header)
    titles, widths = header, {len(row) for row in rows}
    if cells.delimiter == " " and header[0] in ("#", "%") and len(header) not in widths:
        titles = header[1:]
    elif widths == {len(header) + 1} and len(header) >= limits.MIN_SAMPLES and _counts_rows(rows):
        titles = ["", *header]  # R gives its row names no title at all
    return Block(cells, start, header, titles, rows, notes)


def _is_units(row: list[str]) -> bool:
    """Or a rule, or a second row of titles."""
    if any(_UNIT.fullmatch(cell) for cell in row) and all(len(cell) < 8 for cell in row):
        return not any(character.isdecimal() for cell in row for character in cell)
    worded = sum(cell.lower() not in MISSING for cell in row)
    return worded >= limits.MIN_SAMPLES and not any(re.match(r"\W?(\d|inf)", cell.lower()) for cell in row)


def _counts_rows(rows: list[list[str]]) -> bool:
    return any(all(row[0] == str(number) for number, row in enumerate(rows, first)) for first in (0, 1))


def _data(rows: list[list[str]], header: list[str]) -> list[list[str]]:
    data = [row for row in rows if row and row != header and not is_comment(row)]
    widest = max(map(len, [header, *data])) or 1
    return data[: max(3, 100_000 // widest)]
