"""A table that is at fault or in doubt is refused, with the cause and the place."""

import pytest

from diagnosis.files import ScanError, ScanTooLarge, read_scan
from tests.diagnosis.files.table.builders import TITLES, as_csv, as_text, as_xlsx, rings, table


def changed(row, column, cell, rows=None):
    rows = rows or table(printhead="A", channel=[0, 1, 2, 3])
    rows[row][column] = cell
    return rows


FAULTS = {
    r"signals: row 4, column 6 \('s3'\) has 'oops'": changed(2, 5, "oops"),
    "signals: row 3, column 3 .* has '1_000'": changed(1, 2, "1_000"),
    "signals: row 3, .* has '1,500'.* decimal point": changed(1, 2, "1,500"),
    "signals: row 2, column 6 has 'x'": changed(0, 5, "x", rings().tolist()),
    "signals: row 2 ends after 9 of 20": [rings()[0, :9].tolist(), *rings().tolist()],
    "signals: row 6 ends after 21 of 22": changed(4, 21, ""),
    "file: row 3 has 21 cells": [TITLES, [*rings()[0], 5], *rings().tolist()],
    "signals: row 4 has no samples": [*table()[:2], ["Second shift"], *table()[2:]],
    "file: row 7 is a summary": [*table(printhead="A"), ["Total", *rings()[0]]],
    "signals: 's2' appears twice": changed(0, 5, "s2"),
    "signals: lacks a column between 's2' and 's4'": changed(0, 5, "third"),
    "signals: could be the columns from 's0' or those from 'r0'": [
        [*TITLES, *(f"r{n}" for n in range(20))],
        *rings(4, 40).tolist(),
    ],
    "signals: has 10 samples": table(rings(4, 10), printhead="A", channel=[0, 1, 2, 3]),
    "signals: must have a column for each sample": [
        ["channel", "sample", "value"],
        *([channel, sample, rings()[channel, sample]] for channel in range(4) for sample in range(20)),
    ],
    "file: column 1 has no title, and is unlike the": [[n / 2, *row] for n, row in enumerate(rings().tolist())],
    r"file: column 7 .* text such as '\(3": [[f"({-x})" if x < 0 else x for x in row] for row in rings(20).tolist()],
    "signals: has no channels": table()[:1],
    "channel: appears twice in the header": changed(0, 0, "Channel"),
    "channel: 1 appears twice .* rows 4 and 6": changed(4, 1, 1),
    "channel: in row 4, '1.5' is not a whole": changed(2, 1, 1.5),
    "channel: in row 4, an empty cell": changed(2, 1, ""),
    "channel: in row 4, '1.000' is ambiguous": changed(2, 1, "1.000"),
    "printhead: is empty in row 5": changed(3, 0, ""),
    "printhead: in row 3, .* rounded": changed(1, 0, "1.23457E+11"),
    "printhead: is 'B' in row 2": [["printhead: B"], *table(printhead="A")],
    "label: in row 3, '#REF!'": table(label="#REF!"),
    "taken_at: in row 3, .* day-first or month-first": table(taken_at="02/03/2026 14:30"),
    "sample_rate_hz: in row 3, '500,000' is ambiguous": table(sample_rate_hz="500,000"),
    "file: column 1 has no title, and holds text such as '00123'": table(printhead="00123")[1:],
    "file: column 1 has no title, and is unlike": table(sample_rate_hz=2000000)[1:],
    "file: column 21 has no title, and is unlike": [[*row, n * n] for n, row in enumerate(rings(9).tolist())],
}


@pytest.mark.parametrize("encode", [as_csv, as_xlsx])
@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_row_as_the_user_counts(message, encode):
    with pytest.raises(ScanError, match=message):
        read_scan(encode([["A title"], *FAULTS[message]]))


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), ("\t", ","), (",", ",")])
def test_thousands_do_not_pass_for_decimals(delimiter, mark):
    rows = [[f"{int(value):,}".replace(",", mark) for value in row] for row in rings()]

    with pytest.raises(ScanError, match="thousands"):
        read_scan(as_csv([TITLES, *rows], delimiter))


@pytest.mark.parametrize("header", [[TITLES], []])
def test_unquoted_decimal_commas_do_not_double_the_samples(header):
    rows = [",".join(f"{value:.2f}".replace(".", ",") for value in row) for row in rings()]

    with pytest.raises(ScanError, match="decimal comma"):
        read_scan(as_csv(header) + "\n".join(rows).encode())


@pytest.mark.parametrize(("name", "encoding"), [("Головка", "cp1251"), ("Głowica", "cp1250"), ("ヘッド", "cp932")])
def test_another_code_page_matters_only_in_a_field(name, encoding):
    assert read_scan(as_text([[name], *table(note=name)]).encode(encoding)).channels == 4
    with pytest.raises(ScanError, match=r"printhead: in row 2, .* save the file as UTF-8"):
        read_scan(as_text(table(printhead=name)).encode(encoding))


def test_a_stray_quote_does_not_swallow_rows():
    body = as_csv(table(note=["A", "<B", "C", "D>"])).replace(b"<", b'"')

    for text in (body, body.replace(b">", b'"')):
        with pytest.raises(ScanError, match="row 3"):
            read_scan(text)


def test_too_many_samples_are_too_large(monkeypatch):
    monkeypatch.setattr("diagnosis.files.table.rows.MAX_SAMPLE_CELLS", 60)

    with pytest.raises(ScanTooLarge, match="more than 3 channels"):
        read_scan(as_csv(table()))
