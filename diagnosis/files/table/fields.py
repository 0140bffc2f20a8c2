"""The value of a field, from the text of a cell."""

import re
import unicodedata
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import dates, limits, values
from diagnosis.files.cells import Cells, could_be_thousands, grouped_number
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.values import MISSING

_KEPT_AS_TEXT = re.compile(r'="(.*)"|\'([-=+@\d].*)')  # the two ways to stop a spreadsheet from changing a cell
_ROUNDED_SERIAL = re.compile(r"\d[.,]\d+E\+\d\d")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6}
_WITH_UNIT = re.compile(r"(.+?) ?([km]?hz)", re.IGNORECASE)
# Another code page, read as Western, gives symbols or runs of accented letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÖØ-öø-ÿŠšŽžŒœµ°–—’\xa0]|[À-ÿ]{3}")


class FieldColumn:
    """Gathers a field's cells, and converts each distinct one once."""

    def __init__(self, field: str, cells: Cells) -> None:
        self.field, self.cells = field, cells
        self.values: list[object] = []
        self.index = array("i")
        self.notes: list[str] = []
        self._places: dict[str, int] = {}

    def add(self, cell: str, row: int) -> None:
        if (place := self._places.get(cell)) is None:
            try:
                self.values.append(self._convert(cell))
            except ScanError as error:
                raise ScanError(self.field, f"in row {row}, {error.cause}") from None
            place = self._places[cell] = len(self._places)
        self.index.append(place)

    def has_seen(self, cell: str) -> bool:
        return cell in self._places

    def to_array(self) -> NDArray[Any]:
        return np.array(self.values, np.int32 if self.field == "channel" else object)[np.asarray(self.index)]

    def _convert(self, cell: str) -> object:
        if kept := _KEPT_AS_TEXT.fullmatch(cell):
            cell = kept[1] or kept[2] or ""
        if self.field == "channel":
            return self._channel(cell)
        if cell.lower() in MISSING:
            return None
        if self.field == "taken_at":
            return values.moment(self.field, dates.read_date(self.field, cell))
        if self.field == "sample_rate_hz":
            return values.sample_rate(self.field, self._hertz(cell))
        if self.field == "ink_temperature_c":
            return values.temperature(self.field, self._number(cell.rstrip("°Cc℃ \xa0") or cell))
        return self._text(cell)

    def _hertz(self, cell: str) -> float:
        match = _WITH_UNIT.fullmatch(cell[:64])
        digits, unit = (match[1].strip(), match[2].lower()) if match else (cell, "hz")
        if self.cells.delimiter and unit != "mhz" and could_be_thousands(digits):
            raise self._ambiguous(cell)
        return self._number(digits) * _UNITS[unit]

    def _number(self, cell: str) -> float:
        cell = unicodedata.normalize("NFKC", cell) if len(cell) < 64 else cell
        if (grouped := grouped_number(cell)) is not None:
            return grouped
        number = self.cells.number(cell)
        if number is None and could_be_thousands(cell):
            raise self._ambiguous(cell)
        try:
            return float(cell.replace(",", ".").replace("_", "?")) if number is None else number
        except ValueError:
            raise ScanError(self.field, f"{shown(cell)} is not a number") from None

    def _channel(self, cell: str) -> int:
        if could_be_thousands(cell) and next(iter(self._places), "").isdecimal():
            raise self._ambiguous(cell)
        number = self._number(cell) if cell else -1.0
        if not (0 <= number <= limits.MAX_CHANNELS and number.is_integer()):
            found = shown(cell) if cell else "an empty cell"
            raise ScanError(self.field, f"{found} is not a whole number from 0 to {limits.MAX_CHANNELS:,}")
        return int(number)

    def _ambiguous(self, cell: str) -> ScanError:
        cause = "could have decimals or a thousands separator; write it with neither"
        return ScanError(self.field, f"{shown(cell)} is ambiguous: it {cause}")

    def _text(self, cell: str) -> str | None:
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise ScanError(self.field, f"{shown(cell)} is a spreadsheet's error, not a value")
        if self.field == "printhead" and _ROUNDED_SERIAL.fullmatch(cell):
            raise ScanError(self.field, f"{shown(cell)} is a serial that a spreadsheet rounded; format it as text")
        if self.cells.assumed_encoding and not cell.isascii():
            if _NOT_WESTERN.search(cell):
                raise ScanError(self.field, f"{shown(cell)} is in an unknown encoding; save the file as UTF-8")
            if not self.notes:
                self.notes.append(f"The file is not UTF-8; {self.field} {shown(cell)} was read as Windows-1252.")
        longest = limits.MAX_LABEL_LENGTH if self.field == "label" else limits.MAX_NAME_LENGTH
        return values.name(self.field, cell.replace("\xa0", " "), longest)
