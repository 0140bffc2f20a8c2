"""Which columns of a table with a row a channel are fields, and which are samples."""

from dataclasses import dataclass

import numpy as np

from diagnosis.files import limits
from diagnosis.files.cells import could_be_thousands
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.table.block import Block, rises_evenly
from diagnosis.files.table.header import check_complete, field_columns, is_index, is_time, numbered_series, slips
from diagnosis.files.table.orientation import rings_along_rows
from diagnosis.states import STATES, normalise_label

_ADD_HEADER = "add a header row such as printhead,channel,label,s0,s1,..."


@dataclass(frozen=True)
class Columns:
    fields: dict[str, int]
    samples: list[int]  # in order of time
    notes: list[str]


def assign_columns(block: Block) -> Columns:
    if block.width > 2 * limits.MAX_SAMPLES:
        limits.check_signals_shape((len(block.rows) or 1, block.width))
    fields = field_columns(block.titles)
    notes: list[str] = []
    if len(block.titles) >= limits.MIN_SAMPLES or block.width == len(block.titles):
        samples = _titled_samples(block, fields, notes)
    else:
        samples = _untitled_samples(block, fields, notes)
    if len(samples) < 4:
        cause = f"must have a column for each sample, at least {limits.MIN_SAMPLES}, and one row for each channel"
        raise ScanError("signals", cause)
    limits.check_signals_shape((1, len(samples)))
    used = {*samples, *fields.values()}
    ignored = [column for column, title in enumerate(block.titles) if column not in used and title]
    if misspelt := slips([block.titles[column] for column in ignored], fields):
        notes += misspelt
    elif "label" not in fields and (states := [column for column in ignored if _holds_states(block, column)]):
        notes.append(f"The column {shown(block.titles[states[0]])} was ignored. Was it meant to be label?")
    if numeric := [shown(block.titles[column]) for column in ignored if _is_other_quantity(block, column)]:
        notes.append(f"These columns hold numbers but were not read as samples: {', '.join(numeric[:8])}.")
    _check_thousands(block, samples, notes)
    if not fields and rings_along_rows(block.values[:, samples]) is False:
        notes.append("Each row was read as a channel, yet the columns ring. If they are channels, add a time column.")
    return Columns(fields, samples, notes)


def _holds_states(block: Block, column: int) -> bool:
    cells = block.filled(column)
    return bool(cells) and all(normalise_label(cell) in STATES for cell in cells)


def _is_other_quantity(block: Block, column: int) -> bool:
    return not is_index(block.title(column)) and bool(block.filled(column)) and not block.holds_text(column)


def _titled_samples(block: Block, fields: dict[str, int], notes: list[str]) -> list[int]:
    series = numbered_series(block.titles)
    if len(series) > 1:
        first, second = (shown(block.titles[one.columns[0]]) for one in series[:2])
        raise ScanError("signals", f"could be the columns from {first} or those from {second}; keep one set")
    if series:
        check_complete(series[0], block.titles)
        if series[0].columns != sorted(series[0].columns):
            notes.append("The sample columns were put in the order of the numbers in their titles.")
        return series[0].columns
    others = [column for column in range(block.width) if column not in fields.values()]
    numeric = [column for column in others if block.filled(column) and not block.holds_text(column)]
    # Titles such as A to Z include I, N and T, so only the ends are searched for an index.
    for end in (0, -1):
        while numeric and _is_titled_index(block, numeric[end], leading=end == 0):
            numeric.pop(end)
    return [column for column in others if numeric and numeric[0] <= column <= numeric[-1]]


def _is_titled_index(block: Block, column: int, leading: bool) -> bool:
    title = block.title(column)
    if len(title) == 1 and title.isalpha() and not leading:
        return _counts(block, column)
    return is_index(title) or is_time(title) or _counts(block, column)


def _counts(block: Block, column: int) -> bool:
    """Up by one a row, but for a fresh start at each printhead."""
    values = block.values[:, column]
    if len(values) < 2 or not (values % 1 == 0).all():
        return False
    steps = np.diff(values)
    if len(values) == 2:
        return bool(values[0] in (0, 1) and steps[0] == 1 and (block.values % 1 > 0).any())
    return bool(((steps == 1) | (values[1:] == values[0])).all() and (steps == 1).mean() > 0.6)


def _untitled_samples(block: Block, fields: dict[str, int], notes: list[str]) -> list[int]:
    first = max(fields.values(), default=-1) + 1
    _refuse_split_decimals(block, first)
    samples = []
    for column in range(first, block.width):
        if not block.holds_text(column):
            samples.append(column)
        elif "label" not in fields and _holds_states(block, column):
            fields["label"] = column
            notes.append(f"Column {column + 1} holds states, so it was read as the label.")
        elif not block.title(column):
            cause = f"column {column + 1} has no title, and holds text such as {shown(block.filled(column)[0])}"
            raise ScanError("file", f"{cause}; {_ADD_HEADER}")
    while samples and not any(row[samples[0]] for row in block.rows if samples[0] < len(row)):
        samples.pop(0)  # a margin
    if not all(_counts(block, column) for column in samples[:4]):
        for end in (0, -1):
            while samples and _counts(block, samples[end]):
                notes.append(f"Column {samples.pop(end) + 1} counts the rows, so it was not read as a sample.")
    if len(samples) >= limits.MIN_SAMPLES:
        _refuse_strangers(block, samples)
    return samples


def _refuse_split_decimals(block: Block, first: int) -> None:
    """In 712,05,-30,51 every other cell has no sign, and may have a leading zero."""
    wholes = [cell for row in block.rows for cell in row[first::2]]
    fractions = [cell for row in block.rows for cell in row[first + 1 :: 2]]
    if block.cells.delimiter != "," or not all(cell.lstrip("-").isdecimal() for cell in wholes):
        return
    signed = sum(cell.startswith("-") for cell in wholes) > max(4, len(wholes) / 5)
    padded = any(cell.startswith("0") and len(cell) > 1 for cell in fractions)
    if all(map(str.isdecimal, fractions)) and (signed or padded) and block.width - first >= 2 * limits.MIN_SAMPLES:
        raise ScanError("file", "seems to have decimal commas and commas between cells too; separate with semicolons")


def _refuse_strangers(block: Block, samples: list[int]) -> None:
    """A sample rate, a time or scattered channel numbers beside the samples, with no title to say so."""
    values = np.nan_to_num(block.values[:, samples])
    rising = np.array([len(column) >= 8 and (np.diff(column) > 0).all() for column in values.T])
    if len(values) >= (3 if (values % 1).any() else 6):  # so few whole numbers can line up by chance
        rising |= [rises_evenly(column, 1.001) for column in values.T]
    largest = np.abs(values[:, 3:-3]).max()
    for place in (0, 1, 2, -1):
        huge = np.abs(values[:, place]).min() > max(50 * largest, 10_000) and largest > 0
        if huge or (rising[place] and rising.mean() < 0.25):
            cause = f"column {samples[place] + 1} has no title, and is unlike the samples beside it"
            raise ScanError("file", f"{cause}; {_ADD_HEADER}")


def _check_thousands(block: Block, samples: list[int], notes: list[str]) -> None:
    """Counts with their thousands marked, as in 712 and 1,190, would pass for decimals."""
    mark = "," if block.cells.decimal_comma else "."
    cells = [row[column] for row in block.rows for column in samples if column < len(row)]
    marked = [cell for cell in cells if mark in cell]
    if not block.cells.delimiter or len(marked) < 4 or not all(map(could_be_thousands, marked)):
        return
    plain = [abs(block.cells.number(cell) or 0) for cell in cells if mark not in cell]
    if 100 <= max(plain, default=0) < 1000:
        cause = f"{shown(marked[0])} is ambiguous: it could have decimals or a thousands separator"
        raise ScanError("signals", f"{cause}; save the numbers with no thousands separator")
    if (mark == ",") != (block.cells.delimiter == ";"):
        notes.append(f"Numbers such as {shown(marked[0])} were read as having three decimals, not as thousands.")
