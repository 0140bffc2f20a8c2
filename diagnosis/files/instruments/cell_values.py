"""What one cell of an export is worth."""

import math
import re

from diagnosis.files.cells import Cells

Row = list[str]

_COMMENT_MARKS = ("#", "%", "//", "!")
_SPELT = {"∞": math.inf, "+∞": math.inf, "-∞": -math.inf, "": math.nan, "#N/A": math.nan}
_CLOCK = re.compile(r"(?:[\d./-]{8,10}[ T]+)?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?([AP])M|Z|[-+]\d\d:?\d\d)?")


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(_COMMENT_MARKS) and row[0] not in _SPELT


def cell_value(cells: Cells, cell: str) -> float | None:
    """NaN if it is empty, seconds for a time of day, and None for text."""
    if cell in _SPELT:
        return _SPELT[cell]
    number = cells.number(cell)
    return _time_of_day(cell) if number is None else number


def _time_of_day(cell: str) -> float | None:
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4] == "P") if match[4] else int(match[1])
    return hour * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
