"""A worksheet's cells as the text that a CSV file would hold."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from diagnosis.files.cells import trimmed
from diagnosis.files.errors import ScanError
from diagnosis.files.xlsx.parts import Event, check_cell_count, damaged

_MAX_ROWS, _MAX_COLUMNS, _MAX_CELL_CHARACTERS = 2**20, 2**14, 2**15  # Excel's own
_DATE = "date"
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


@dataclass(frozen=True)
class Workbook:
    """What the cells of every sheet refer to."""

    strings: list[str]
    formats: dict[str, str]  # by style, for those that change a number's meaning: a date, or zeros as in 00123
    day_zero: datetime


def shared_strings(events: Iterable[Event]) -> list[str]:
    strings: list[str] = []
    runs: list[str] = []
    for name, _, text in events:
        if name == "t":
            runs.append(text)
        elif name == "rPh":  # the pronunciation of Japanese text
            del runs[-1:]
        elif name == "si":
            strings.append(_joined(runs))
            runs.clear()
    return strings


def number_formats(events: Iterable[Event]) -> dict[str, str]:
    codes = {str(number): _DATE for number in _BUILT_IN_DATES}
    styles: list[str] = []
    for name, attributes, _ in events:
        if name == "numFmt":
            code = _LITERALS.sub("", attributes.get("formatCode", "")[:255])
            zeros = code if re.fullmatch("0{2,30}", code) else ""
            codes[attributes.get("numFmtId", "")] = _DATE if re.search("[dmyh]", code, re.IGNORECASE) else zeros
        elif name == "xf":
            styles.append(attributes.get("numFmtId", ""))
        elif name == "cellStyleXfs":  # named styles, which cells do not refer to
            styles.clear()
        elif name == "cellXfs":
            break
    return {str(style): codes[number] for style, number in enumerate(styles) if codes.get(number)}


def rows(events: Iterable[Event], workbook: Workbook) -> Iterator[list[str]]:
    """The sheet's declared dimensions are never read, and an empty cell takes no room unless a value follows it."""
    done = size = 0
    try:
        for number, row in _filled_rows(events, workbook):
            number = number or done + 1
            if not done < number <= _MAX_ROWS:
                raise damaged()
            check_cell_count(size := size + len(row))
            for _ in range(number - done - 1):
                yield []
            yield trimmed(row)
            done = number
    except ScanError:
        raise
    except (ValueError, IndexError) as error:
        raise damaged() from error


def _filled_rows(events: Iterable[Event], workbook: Workbook) -> Iterator[tuple[int, list[str]]]:
    row: list[str] = []
    runs: list[str] = []
    column, formula = -1, False
    for name, attributes, text in events:
        if name == "v" or name == "t":
            runs.append(text)
        elif name == "c":
            column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else column + 1
            if not len(row) <= column < _MAX_COLUMNS:
                raise damaged()
            if value := _value(_joined(runs), attributes, workbook, formula):
                row += [""] * (column - len(row))
                row.append(value)
            runs, formula = [], False
        elif name == "f":
            formula = True
        elif name == "rPh":
            del runs[-1:]
        elif name == "row":
            yield int(attributes.get("r", 0)), row
            row, column = [], -1


def _joined(runs: list[str]) -> str:
    text = "".join(runs)
    if len(text) > _MAX_CELL_CHARACTERS:
        raise damaged()
    return text


@lru_cache(_MAX_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise damaged()
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _value(text: str, cell: dict[str, str], workbook: Workbook, formula: bool) -> str:
    kind = cell.get("t", "n")
    if not text:
        if formula and kind != "str":
            cause = f"has a formula with no saved result, in cell {cell.get('r', '')[:10]}"
            raise ScanError("file", f"{cause}; open the workbook in a spreadsheet and save it again")
        return ""
    if kind == "n":
        code = workbook.formats.get(cell.get("s", "0"))
        if code == _DATE:
            return _date(text, workbook.day_zero)
        text = text.removesuffix(".0")
        return text.zfill(len(code)) if code and text.isdecimal() else text
    if kind == "s":
        return workbook.strings[int(text)]
    return ("FALSE" if text == "0" else "TRUE") if kind == "b" else text


def _date(days: str, day_zero: datetime) -> str:
    try:
        return (day_zero + timedelta(milliseconds=round(float(days) * 86_400_000))).isoformat()
    except (OverflowError, ValueError):
        return days
