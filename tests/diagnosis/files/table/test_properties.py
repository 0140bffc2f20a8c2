import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from diagnosis.files import ScanError, read_scan
from tests.diagnosis.files.table.builders import as_csv, as_text, as_xlsx, table

pytestmark = pytest.mark.filterwarnings("error")

SHAPES = st.tuples(st.integers(1, 5), st.integers(16, 24))
SIGNALS = arrays(np.int16, SHAPES) | arrays(np.float64, SHAPES, elements=st.floats(width=32))
SERIALS = st.from_regex(r'[0-9A-Zé][0-9A-Za-z ,;"|]{0,8}[0-9é]', fullmatch=True)
CELLS = st.sampled_from(["", "0", "1", "1,5", "1.234", "inf", "1e999", "#", '"', "channel", "time", "s3"]) | st.text()


def check(body):
    with contextlib.suppress(ScanError):
        scan = read_scan(body)
        assert scan.signals.shape == (len(scan.channel), scan.samples)


@settings(derandomize=True, deadline=None, database=None)
@given(
    signals=SIGNALS,
    serial=SERIALS,
    delimiter=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_text_reads_back_the_same(signals, serial, delimiter, decimal, encoding):
    scan = read_scan(as_text(table(signals, printhead=serial), delimiter, decimal).encode(encoding))

    np.testing.assert_array_equal(scan.signals, signals)
    assert scan.printheads[0].serial == serial


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(counts=arrays(np.int32, SHAPES), serial=SERIALS)
def test_a_workbook_reads_back_the_same(counts, serial):
    scan = read_scan(as_xlsx(table(counts / 1000, printhead=serial)))

    np.testing.assert_array_equal(scan.signals, counts / 1000)
    assert scan.printheads[0].serial == serial


@settings(derandomize=True, deadline=None, database=None)
@given(body=st.binary() | st.text().map(str.encode) | st.text('01.,;\t\n\r "e-#').map(str.encode))
def test_arbitrary_content_gives_a_scan_or_a_clear_error(body):
    check(body)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    edits=st.lists(st.tuples(st.integers(0, 4), st.integers(0, 24), st.integers(0, 24), st.lists(CELLS, max_size=3))),
    delimiter=st.sampled_from(",;\t "),
    header=st.booleans(),
)
def test_a_table_with_arbitrary_cells_gives_a_scan_or_a_clear_error(edits, delimiter, header):
    fields = {"printhead": "A", "channel": [0, 1, 2, 3], "taken_at": "2026-03-02", "sample_rate_hz": 1e6}
    rows = table(**fields) if header else [[], *table()[1:]]
    for row, start, stop, cells in edits:
        rows[row][start:stop] = cells

    check(as_csv(rows, delimiter))
