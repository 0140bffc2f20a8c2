"""Diagnoses as CSV, a block of rows at a time, so that a large scan streams."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.spreadsheet import csv_cell

HEADER = "printhead,channel,state,confidence,score,resistance_ratio\n"

_BLOCK_ROWS = 8192


@dataclass(frozen=True, eq=False)
class Coded:
    """A column of text whose row `i` is `names[codes[i]]`."""

    names: Sequence[str] | Mapping[int, str]
    codes: NDArray[np.integer[Any]]


def csv_rows(
    printhead: str | Coded,
    channel: NDArray[np.integer[Any]],
    state: Coded,
    confidence: NDArray[np.floating[Any]],
    score: NDArray[np.floating[Any]],
    resistance_ratio: NDArray[np.floating[Any]],
) -> Iterator[str]:
    """The lines that follow `HEADER`. Each array has a value a channel; one that is not finite gives an empty cell."""
    if isinstance(printhead, str):
        printhead = Coded([printhead], np.zeros(len(channel), np.uint8))
    for start in range(0, len(channel), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        columns = (
            _text_cells(printhead, block),
            list(map(str, channel[block].tolist())),
            _text_cells(state, block),
            _number_cells(confidence[block], "%.4g"),
            _number_cells(score[block], "%.6g"),
            _number_cells(resistance_ratio[block], "%.4g"),
        )
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _text_cells(column: Coded, block: slice) -> list[str]:
    codes = column.codes[block].tolist()
    cells = {code: csv_cell(column.names[code]) for code in set(codes)}
    return [cells[code] for code in codes]


def _number_cells(numbers: NDArray[np.floating[Any]], pattern: str) -> list[str]:
    finite = np.isfinite(numbers)
    cells = np.full(len(numbers), "", object)
    cells[finite] = [pattern % number for number in numbers[finite].tolist()]
    return list(cells)
