import contextlib
import io
import tracemalloc
import zipfile
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from diagnosis.files import ScanError, ScanTooLarge, read_scan
from tests.diagnosis.files.builders import as_zip
from tests.diagnosis.files.table.builders import as_xlsx, rings, saved, table, workbook

SHEET = "xl/worksheets/sheet1.xml"
BODY = as_xlsx(table(printhead="PH-1", taken_at=datetime(2026, 3, 2, 14, 30)))
with zipfile.ZipFile(io.BytesIO(BODY)) as archive:
    PARTS = {name: archive.read(name) for name in archive.namelist()}


def edited(old, new):
    assert old in PARTS[SHEET]
    return as_zip(PARTS | {SHEET: PARTS[SHEET].replace(old, new, 1)}, zipfile.ZIP_DEFLATED)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_date_cell_is_never_ambiguous(epoch):
    book = workbook(table(taken_at=datetime(2026, 3, 2, 14, 30, 7)))
    book.epoch = epoch

    assert read_scan(saved(book)).taken_at == datetime(2026, 3, 2, 14, 30, 7)


def test_a_serial_keeps_the_zeros_that_its_format_shows():
    book = workbook(table(rings(1), printhead=123))
    book.active["A2"].number_format = "00000"

    assert read_scan(saved(book)).printheads[0].serial == "00123"


def test_shared_text_is_joined_without_its_pronunciation():
    text = b"<sst><si><r><t>PH</t></r><r><t>-9</t></r><rPh><t>x</t></rPh></si></sst>"
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="text.xml"/></Relationships>'
    start, end = (PARTS[SHEET].index(cell) for cell in (b'<c r="A2"', b'<c r="B2"'))
    parts = PARTS | {
        "xl/text.xml": text,
        "xl/_rels/workbook.xml.rels": PARTS["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link),
        SHEET: PARTS[SHEET][:start] + b'<c t="s"><v>0</v></c>' + PARTS[SHEET][end:],
    }

    assert read_scan(as_zip(parts)).printheads[0].serial == "PH-9"


def test_the_one_visible_sheet_of_numbers_is_read():
    book = workbook(table())
    book.create_sheet("Read me", 0).append(["Scanned on line", 3])
    book.copy_worksheet(book["Sheet"])
    with pytest.raises(ScanError, match="both the sheets 'Sheet' and 'Sheet Copy'"):
        read_scan(saved(book))
    book["Sheet Copy"].sheet_state = "hidden"

    scan = read_scan(saved(book))

    assert scan.signals.tolist() == rings().tolist()
    assert "'Sheet' was read" in scan.notes[0]


def test_a_formula_with_no_result_is_not_an_empty_cell():
    with pytest.raises(ScanError, match="no saved result, in cell A2"):
        read_scan(as_xlsx(table(label="=B1")))


@pytest.mark.parametrize("claim", [b"A1:XFD1048576", b"A1"])
def test_declared_dimensions_do_not_matter(claim):
    assert read_scan(edited(b"A1:V5", claim)).signals.tolist() == rings().tolist()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<sheetData>", b"<sheetData>" + b"<row/>" * 2_000_000, "100 times its size"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><worksheet', "document type"),
        (b"<sheetData>", b"<sheetData>" + b"<a>" * 100_000, "damaged"),
        (b'<row r="5"', b'<row r="4000000000"', "damaged"),
        (b'<c r="V5"', b'<c r="ZZZZZZ5"', "damaged"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["zip bomb", "entities", "nesting", "far row", "far column", "cut short"],
)
def test_a_hostile_workbook_is_refused_in_little_memory(old, new, cause):
    body = edited(old, new)
    tracemalloc.start()
    try:
        with pytest.raises(ScanError, match=cause):
            read_scan(body)
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()


def test_too_many_cells_are_too_large(monkeypatch):
    monkeypatch.setattr("diagnosis.files.xlsx.parts.MAX_CELLS", 100)

    with pytest.raises(ScanTooLarge, match="save the table as CSV"):
        read_scan(BODY)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(
    part=st.sampled_from([None, SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]),
    place=st.integers(0, 10_000),
    junk=st.binary(min_size=1, max_size=4) | st.text("019-eAs", min_size=1, max_size=2).map(str.encode),
)
def test_a_damaged_workbook_gives_a_scan_or_a_clear_error(part, place, junk):
    content = bytearray(PARTS[part] if part else BODY)
    place %= len(content)
    content[place : place + len(junk)] = junk

    with contextlib.suppress(ScanError):
        assert read_scan(as_zip(PARTS | {part: bytes(content)}) if part else bytes(content)).samples >= 16
