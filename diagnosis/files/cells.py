"""A table as rows of cells, and how delimited text is cut into them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from diagnosis.files import memory, text
from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.limits import MIB, MIN_SAMPLES

HEAD_ROWS = 500
MAX_ROWS = 10_100_000
MAX_LINE_CHARACTERS = MIB

_HEAD_CELLS = 200_000
_PROBE_BYTES = 2**17
_DELIMITERS = ("\t", ";", ",", "|", " ")  # a tie goes to the earlier
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[ \t,;]*(?=[\r\n])', re.IGNORECASE)
_NUMBER = re.compile(r"[-+\u2212]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?P<mark>[.,\s'’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, eq=False)
class Cells:
    """`rows()` starts afresh at each call. Its cells are stripped, and a row ends at its last cell that is not empty.

    A blank row is `[]`, so counting from 1 gives the numbers that the user sees.
    """

    rows: Callable[[], Iterator[list[str]]]
    delimiter: str = ""  # " " for runs of blanks, "" for a workbook
    decimal_comma: bool = False
    notes: tuple[str, ...] = ()
    assumed_encoding: bool = False

    @cached_property
    def head(self) -> list[list[str]]:
        head, size = [], 0
        for row in islice(self.rows(), HEAD_ROWS):
            head.append(row)
            if (size := size + len(row)) > _HEAD_CELLS:
                break
        return head

    def number(self, cell: str) -> float | None:
        try:
            return self.numbers((cell,))[0]
        except ValueError:
            return None

    def numbers(self, cells: Sequence[str]) -> list[float]:
        """Raises `ValueError` unless every cell is a number with this table's decimal mark."""
        joined = "\0".join(cells)
        if "_" in joined or (self.decimal_comma and "." in joined):  # float() would take 1_000, and 1.000 for 1
            raise ValueError("not a number")
        if self.decimal_comma or not joined.isascii():
            joined = joined.replace("\u2212", "-")
            parts = (joined.replace(",", ".") if self.decimal_comma else joined).split("\0")
            if len(parts) == len(cells):
                cells = parts
        return list(map(float, cells))


def grouped_number(cell: str) -> float | None:
    """A number whose thousands are marked beyond doubt: 1,190.5, 1.190,5, 1 190 or 2,000,000."""
    match = _GROUPED.fullmatch(cell)
    if not match or could_be_thousands(cell):
        return None
    return float(cell.replace(match["mark"], "").replace(",", ".").replace("\u2212", "-"))


def could_be_thousands(cell: str) -> bool:
    """1,234 and 1.234 are each a thousand and more in one country, and little more than one in another."""
    return bool(_COULD_BE_THOUSANDS.fullmatch(cell))


def reserve_for_table(cells: int, rows: int) -> None:
    """Numbers are packed as they are read, but the first cells are kept as text, and a trace's times are worked on."""
    memory.reserve(24 * cells + 64 * rows + 200 * min(cells, 2 * _HEAD_CELLS))


def from_text(data: bytes) -> Cells:
    content, assumed = text.as_utf8(data)
    if (line_count := content.count(b"\n")) > MAX_ROWS:
        raise _too_many_lines()
    declared = _DECLARED.match(content)
    if declared:
        content = content[declared.end() :]  # its line stays, blank, so that row numbers hold
    lines = _probe(content)
    delimiter = declared[1].decode() if declared else _delimiter(lines)
    line_count = max(line_count, content.count(b"\r")) + 1
    reserve_for_table(min(content.count(delimiter.encode()) + line_count, len(content) // 2 + 1), line_count)
    return Cells(lambda: _rows(content, delimiter), delimiter, _decimal_comma(lines, delimiter), (), assumed)


def trimmed(cells: Iterable[str]) -> list[str]:
    row = list(map(str.strip, cells))
    while row and not row[-1]:
        row.pop()
    return row


def _probe(content: bytes) -> list[str]:
    """Whole lines from both ends: metadata may fill the start, and a trace may begin with nothing but zeros."""
    if len(content) <= 2 * _PROBE_BYTES:
        lines = content.splitlines()
    else:
        start, end = content[:_PROBE_BYTES].splitlines(), content[-_PROBE_BYTES:].splitlines()
        lines = (start[:-1] or start) + end[1:]
    lines = [line for line in lines if line.strip()]
    return [line.decode(errors="replace") for line in (lines if len(lines) <= 600 else lines[:300] + lines[-300:])]


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _probed_cells(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    for line in lines:
        try:
            yield trimmed(next(_split([line], delimiter), []))
        except csv.Error:
            continue


def _delimiter(lines: list[str]) -> str:
    """The one that leaves the least of the text outside numbers: cutting 1,5;2,5 at its commas leaves "5;2"."""

    def fit(delimiter: str) -> tuple[float, int]:
        rows = list(_probed_cells(lines, delimiter))
        numeric = [[cell for cell in row if _NUMBER.fullmatch(cell)] for row in rows]
        usual = Counter(map(len, rows)).most_common(1)
        weight = 0.7 if delimiter == " " else 1.0  # blanks also pad other delimiters
        return weight * sum(len(cell) + 1 for row in numeric for cell in row), usual[0][1] if usual else 0

    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)]
    # Text holds commas and spaces of its own, but tabs or semicolons in most rows are there to separate.
    for delimiter in ("\t", ";"):
        if sum(delimiter in line.strip(" \t;") for line in lines) > len(lines) / 2:
            cells = [cell for row in _probed_cells(lines[-20:], delimiter) for cell in row if cell]
            if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2:
                return delimiter
    if present == [","] and _is_one_column_with_decimal_commas(lines):
        return ";"
    return max(present, key=fit) if len(present) > 1 else (present or [","])[0]


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """No whole number is written 052, so 0,052 is one number and not two."""
    body = lines[len(lines) // 2 :]
    return all(_NUMBER.fullmatch(line) for line in body) and any(re.search(r",0\d", line) for line in body)


def _decimal_comma(lines: list[str], delimiter: str) -> bool:
    if not any("," in line for line in lines) or (delimiter == "," and not any('"' in line for line in lines)):
        return False
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for row in _probed_cells(lines, delimiter):
        for cell in row:
            if (mark := "," if "," in cell else "." if "." in cell else "") and _NUMBER.fullmatch(cell):
                (unsure if could_be_thousands(cell) else sure)[mark] += 1
    if sure:
        return sure[","] > sure["."]
    return delimiter != "," and unsure[","] > unsure["."]


def _lines(content: bytes) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=None)
    for number in range(1, MAX_ROWS + 2):
        if not (line := stream.readline(MAX_LINE_CHARACTERS + 1)):
            return
        if len(line) > MAX_LINE_CHARACTERS:
            raise ScanTooLarge("file", f"line {number} is longer than {MAX_LINE_CHARACTERS:,} characters")
        yield line
    raise _too_many_lines()


def _too_many_lines() -> ScanTooLarge:
    return ScanTooLarge("file", f"has more than {MAX_ROWS:,} lines")


def _rows(content: bytes, delimiter: str) -> Iterator[list[str]]:
    # Some programs on Windows end a line twice over.
    lines = _lines(content.replace(b"\r\r\n", b"\n"))
    number = 0
    for line in lines:
        number += 1
        if '"' not in line:
            yield line.split() if delimiter == " " else trimmed(line.split(delimiter))
            continue
        try:
            yield trimmed(next(_split(_one_row(line, lines, number, delimiter), delimiter)))
        except csv.Error:
            raise ScanError("file", f"row {number} has a quoted cell that is too long or never ends") from None


def _one_row(first: str, rest: Iterator[str], number: int, delimiter: str) -> Iterator[str]:
    """The csv module asks for another line only inside quotes. A stray quote must not swallow the rows after it."""
    yield first
    for line in islice(rest, 20):
        if sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in line.split(delimiter)) >= MIN_SAMPLES:
            break
        yield line
    raise ScanError("file", f"row {number} opens a quotation mark that is never closed")
