"""Finds the sheet of an Excel workbook that holds the scan.

The XML is streamed here because the usual libraries build a whole row, or the declared grid, before any limit applies.
"""

import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from itertools import islice

from diagnosis.files import archives, limits, memory
from diagnosis.files.cells import Cells, reserve_for_table
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.xlsx.parts import (
    MAX_CELLS,
    MAX_SMALL_PART_BYTES,
    MAX_XML_BYTES,
    Event,
    check_sizes,
    damaged,
    elements,
    too_large,
)
from diagnosis.files.xlsx.sheet import Workbook, number_formats, rows, shared_strings

MAX_SHEETS = 50

_WORKBOOK = "xl/workbook.xml"


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    try:
        return _WORKBOOK in archives.open_archive(data).namelist()
    except archives.DAMAGE:
        return False


def read_cells(data: bytes) -> Cells:
    archive = archives.open_archive(data)
    size = check_sizes(archive)
    memory.reserve(min(8 * size, 8 * MAX_SMALL_PART_BYTES))  # shared texts and formats
    reserve_for_table(min(size // len("<c><v>0</v></c>"), MAX_CELLS), min(size // 32, 2**20))
    paths, workbook = _open(archive)
    sheets = {name: Cells(partial(_rows, archive, path, workbook)) for name, path in paths.items()}
    if len(sheets) == 1:
        return sheets.popitem()[1]
    names = list(islice((name for name, sheet in sheets.items() if _holds_numbers(sheet)), 2))
    if not names:
        raise ScanError("file", "is a workbook with no table of numbers in any visible sheet")
    if len(names) > 1:
        cause = f"has numbers in both the sheets {shown(names[0])} and {shown(names[1])}"
        raise ScanError("file", f"{cause}; hide or delete all but the one to be read")
    return Cells(sheets[names[0]].rows, notes=(f"The sheet {shown(names[0])} was read; no other holds a table.",))


def _rows(archive: zipfile.ZipFile, path: str, workbook: Workbook) -> Iterator[list[str]]:
    return rows(elements(archive, path, MAX_XML_BYTES), workbook)


def _holds_numbers(sheet: Cells) -> bool:
    numbers = (cell for row in sheet.head for cell in row if cell and sheet.number(cell) is not None)
    return len(list(islice(numbers, limits.MIN_SAMPLES))) == limits.MIN_SAMPLES


def _open(archive: zipfile.ZipFile) -> tuple[dict[str, str], Workbook]:
    """The path of each visible worksheet by its name, and what their cells refer to."""
    parts: dict[str, dict[str, str]] = {"worksheet": {}, "sharedStrings": {}, "styles": {}}
    for _, link, _ in elements(archive, "xl/_rels/workbook.xml.rels", limits.MIB):
        path = posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
        parts.get(link.get("Type", "").rpartition("/")[2], {})[link.get("Id", "")] = path
    sheets, day_zero = {}, datetime(1899, 12, 30)
    for name, attributes, _ in elements(archive, _WORKBOOK):
        if name == "workbookPr" and attributes.get("date1904") in ("1", "true"):
            day_zero = datetime(1904, 1, 1)
        elif name == "sheet" and attributes.get("state", "visible") == "visible":
            link_id = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            if link_id in parts["worksheet"]:
                sheets[attributes.get("name", "")] = parts["worksheet"][link_id]
    if len(sheets) > MAX_SHEETS:
        raise too_large(f"of more than {MAX_SHEETS} sheets")
    if len(set(sheets.values())) < len(sheets):
        raise damaged()

    def part(kind: str) -> Iterable[Event]:
        return next((elements(archive, path) for path in parts[kind].values()), ())

    strings, formats = shared_strings(part("sharedStrings")), number_formats(part("styles"))
    return sheets, Workbook(strings, formats, day_zero)
