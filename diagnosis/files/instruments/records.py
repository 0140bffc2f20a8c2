"""Which rows of a block are samples, and where one record ends and the next begins."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.cells import Cells
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.instruments.block import Block, Interruption
from diagnosis.files.instruments.columns import Roles
from diagnosis.files.instruments.preamble import Preamble
from diagnosis.files.instruments.time_base import Stated


def complete_rows(block: Block, roles: Roles) -> tuple[slice, list[str]]:
    """The rows from the first to the last that has every cell. An empty cell between them is an error."""
    used = [*roles.times, *roles.indexes, *roles.channels]
    complete = np.ones(block.row_numbers.size, bool)
    for series in used:
        complete &= ~np.isnan(series.values)
    if complete.sum() < 2:
        raise ScanError("signals", "is required, but fewer than two rows have a number in every column")
    first, end = int(np.argmax(complete)), complete.size - int(np.argmax(complete[::-1]))
    if not complete[first:end].all():
        at = first + int(np.argmin(complete[first:end]))
        heading = next(series.heading for series in used if np.isnan(series.values[at]))
        raise ScanError("signals", f"has a gap: row {block.row_numbers[at]} has no value in {heading}")
    ends = [
        f"{_rows(count)} at the {side}" for count, side in ((first, "start"), (complete.size - end, "end")) if count
    ]
    notes = [f"Dropped for having empty cells: {' and '.join(ends)}."] if ends else []
    if (last := block.interruptions[-1:]) and last[0].position == complete.size and last[0].rows:
        notes.append(f"The text from row {last[0].row_number} on, below the numbers, was ignored.")
    return slice(first, end), notes


def split_records(
    block: Block, roles: Roles, rows: slice, preamble: Preamble, stated: Stated, cells: Cells
) -> list[slice]:
    """A segmented capture has several records of one length, each with a time that starts again."""
    length = rows.stop - rows.start
    inside = [each for each in block.interruptions if rows.start < each.position < rows.stop]
    axes = roles.times or roles.indexes
    for interruption in inside:
        _refuse_unless_harmless(interruption, block, cells, timed=bool(axes), double_spaced=_double_spaced(block))
    segments, size = preamble.count(["segments"]), preamble.count(["segmentsize"])
    starts: NDArray[np.intp]
    if segments and size and size > 1 and segments * size == length:
        starts = np.arange(size, length, size)
    elif axes:
        axis = axes[0].values[rows]
        starts = np.flatnonzero(axis[1:] < axis[:-1]) + 1
        if not (_are_regular(starts, length) and np.all(axis[starts] < axis[min(starts[0] // 2, length - 1)])):
            return [rows]  # the time base names the row where the time goes back
    else:
        fresh = [each for each in inside if each.rows and not _continues(each, stated, cells)]
        starts = np.array([each.position - rows.start for each in fresh], np.intp)
        if fresh and not _are_regular(starts, length):
            raise ScanError(
                "signals", f"has records of different lengths; the second begins at row {fresh[0].row_number}"
            )
    edges = [0, *starts.tolist(), length]
    return [slice(rows.start + start, rows.start + end) for start, end in pairwise(edges)]


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _are_regular(starts: NDArray[np.intp], length: int) -> bool:
    if not starts.size or starts[0] < 3:
        return False
    return np.array_equal(np.r_[starts, length], starts[0] * np.arange(1, starts.size + 2))


def _double_spaced(block: Block) -> bool:
    return bool(block.row_numbers[-1] - block.row_numbers[0] == 2 * (block.row_numbers.size - 1))


def _refuse_unless_harmless(
    interruption: Interruption, block: Block, cells: Cells, *, timed: bool, double_spaced: bool
) -> None:
    """Titles may come again. A blank row is harmless only where a time shows that no sample went with it."""
    if not interruption.rows:
        if not timed and not double_spaced:
            raise ScanError("signals", f"has a gap: row {interruption.row_number} is empty")
        return
    last = interruption.rows[-1]
    titles = next((row[:64] for row in reversed(block.above) if row), None)
    all_text = all(place < len(last) and cells.number(last[place]) is None for place in block.shape[:8])
    if last != titles and not (timed and all_text):
        text = next((cell for cell in interruption.rows[0] if cell and cells.number(cell) is None), "")
        raise ScanError("signals", f"row {interruption.row_number} has {shown(text)} where numbers should be")


def _continues(interruption: Interruption, stated: Stated, cells: Cells) -> bool:
    """Whether a repeated header gives the very time that the samples before it lead up to."""
    start = Preamble(interruption.rows, cells.delimiter).start_s()
    if start is None or stated.interval_s is None:
        return False
    elapsed = interruption.position * stated.interval_s
    # The stated interval is rounded, and its error adds up.
    return abs(start - (stated.start_s or 0.0) - elapsed) <= max(stated.interval_s / 2, elapsed * 1e-3)
