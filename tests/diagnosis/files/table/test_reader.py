"""An ordinary table gives the same scan as a clean one."""

import io
import re
from pathlib import Path

import numpy as np
import pytest

from diagnosis.files import read_scan
from diagnosis.files.summary import summarise
from tests.diagnosis.files.builders import as_npz
from tests.diagnosis.files.table.builders import TITLES, as_csv, as_text, as_xlsx, rings, table

FIELDS = {
    "printhead": ["00123", "00123", "Düse 2", "Düse 2"],
    "channel": [7, 8, 7, 9],
    "taken_at": "2026-03-21 14:30",
    "sample_rate_hz": 2000000,
    "ink_temperature_c": 31.5,
    "label": ["Healthy", "air bubble", "", "EC"],
}
HEADER, *ROWS = TABLE = table(**FIELDS)
TEXT = as_text(TABLE)

SAVED = {
    "clean": TEXT.encode(),
    "xlsx": as_xlsx(TABLE),
    "xlsx of text": as_xlsx([[str(cell).replace(".", ",") for cell in row] for row in TABLE]),
    "xlsx with a margin": as_xlsx([["Scan"], [], *([None, *row] for row in TABLE)]),
    **{encoding: TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{f"line end {end!r}": TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")},
    **{f"{mark!r} and {point}": as_csv(TABLE, mark, point) for mark in ",;\t|" for point in ".,"},
    **{f"blanks and {point}": as_csv(TABLE, " ", point).replace(b"  ", b' "" ') for point in ".,"},
    "sep=": b"sep=;\r\n" + as_csv(TABLE, ";", ","),
    "titles and blank rows": as_csv([["Line 3, night shift"], [], HEADER, [], *ROWS[:2], [""] * 26, *ROWS[2:], []]),
    "comments": as_csv([["# one"], HEADER, ROWS[0], ["# two"], *ROWS[1:], ["Exported by the printer"]]),
    "trailing separators": TEXT.replace("\n", ",,\n").encode(),
    "padding": TEXT.replace(",", " , ").encode(),
    "upper case": as_csv([[title.upper() for title in HEADER], *ROWS]),
    "spelled titles": TEXT.replace("sample_rate_hz", "Sample rate (Hz)").encode(),
    "units row": as_csv([HEADER, ["", "", "", "Hz", "°C", "", *["mV"] * 20], *ROWS]),
    "row of times": as_csv([HEADER, [*[""] * 6, *(round(step / 3, 1) for step in range(20))], *ROWS]),
    "two files joined": as_csv(TABLE[:3]) + as_text([HEADER, *ROWS[2:]]).encode("utf-8-sig"),
    "columns reversed": as_csv([row[::-1] for row in TABLE]),
    "unnamed index": as_csv([["", *HEADER], *([place, *row] for place, row in enumerate(ROWS))]),
    "row names": as_csv([HEADER, *([place, *row] for place, row in enumerate(ROWS, 1))]),
    "numbers as titles": as_csv([[*FIELDS, *range(20)], *ROWS]),
    "times as titles": as_csv([[*FIELDS, *(f"{step / 2} us" for step in range(20))], *ROWS]),
    "one title for the samples": as_csv([[*FIELDS, "signals"], *ROWS]),
    "other columns": as_csv([[*HEADER, "pressure", "note"], *([*row, 1.5, "a,\nb"] for row in ROWS)]),
    "protected serial": TEXT.replace("00123", '="00123"').encode(),
    "decomposed accent": TEXT.replace("ü", "u\u0308").encode(),
    "true minus sign": TEXT.replace(",-", ",\u2212").encode(),
    "grouped rate": TEXT.replace("2000000", '"2,000,000"').encode(),
    "units in cells": TEXT.replace("2000000", "2 MHz").replace(",31.5,", ",31.5 °C,").encode(),
    "full-width text": TEXT.replace("Healthy", "Ｈｅａｌｔｈｙ.").replace(",31.5,", ",３１．５,").encode(),
    "dashes for units": as_csv([HEADER, ["-", "-", "", "Hz", "°C", *["-"] * 21], *ROWS]),
    **{
        f"thousands {marks!r}": as_csv(
            [HEADER, *(row[:6] + [f"{x:,}".translate(str.maketrans(",.", marks)) for x in row[6:]] for row in ROWS)],
            ";",
        )
        for marks in (",.", ".,", "\xa0,", "'.")
    },
    "another date": TEXT.replace("2026-03-21 14:30", "3/21/2026 2:30 PM").encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_however_it_is_saved_a_table_equals_the_arrays(name):
    scan = read_scan(SAVED[name])

    assert summarise(scan) == summarise(read_scan(as_npz(signals=rings(), **FIELDS)))
    assert scan.channel.tolist() == FIELDS["channel"]


def indexed(rows, first=0):
    return [[place, *row] for place, row in enumerate(rows, first)]


@pytest.mark.parametrize("channels", [3, 40])
@pytest.mark.parametrize("encode", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    "arrange",
    [
        lambda rows: rows,
        lambda rows: [["Monday's scan"], [], *rows],
        lambda rows: indexed(rows),
        lambda rows: indexed(indexed(rows), 1),
        lambda rows: [list(range(20)), *rows],
        lambda rows: [["", *range(20)], *indexed(rows)],
        lambda rows: [["Unnamed: 0", *range(20)], *indexed(rows)],
        lambda rows: [["#", *TITLES], *indexed(rows)],
        lambda rows: [["nozzle", *TITLES], *indexed(rows, 100)],
        lambda rows: [["time", *TITLES], *([place / 10, *row] for place, row in enumerate(rows))],
        lambda rows: [["index", *"ABCDEFGHIJKLMNOPQRST"], *indexed(rows)],
    ],
)
def test_an_index_a_time_or_a_header_is_never_a_sample(arrange, encode, channels):
    assert read_scan(encode(arrange(rings(channels).tolist()))).signals.tolist() == rings(channels).tolist()


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("header", ["", "made by the printer", "titles"])
def test_what_numpy_saves(delimiter, header):
    out = io.BytesIO()
    np.savetxt(out, rings(), delimiter=delimiter, header=delimiter.join(TITLES) if header == "titles" else header)

    assert read_scan(out.getvalue()).signals.tolist() == rings().tolist()


@pytest.mark.parametrize("titles", [["time", *(f"ch{n}" for n in range(24))], ["t (s)", *range(24)], None])
def test_a_time_column_makes_each_column_a_channel_however_many(titles):
    rows = [[step * 5e-7, *row] for step, row in enumerate(rings(24, 32).T.tolist())]

    scan = read_scan(as_csv([titles, *rows] if titles else rows))

    assert scan.signals.tolist() == rings(24, 32).tolist()
    assert scan.sample_rate_hz == pytest.approx(2e6)


def test_fields_can_stand_above_the_table():
    scan = read_scan(b"# Sample rate (Hz): 2e6\nprinthead,00123\n\n" + as_csv(table()))

    assert (scan.sample_rate_hz, scan.printheads[0].serial, scan.channels) == (2e6, "00123", 4)


def test_states_without_a_header_are_labels():
    scan = read_scan(as_csv([[*row, label] for row, label in zip(rings(2).tolist(), ["Healthy", "ec"], strict=True)]))

    assert scan.labels.tolist() == ["healthy", "empty_channel"]


def test_empty_samples_were_not_read():
    rows = table(channel=[0, 1, 2, 3])
    rows[1][1:] = [""] * 20
    rows[2][3], rows[3][20] = "", "#N/A"

    scan = read_scan(as_csv(rows))

    assert np.isnan(scan.signals).sum(axis=1).tolist() == [20, 1, 1, 0]
    assert "row 2" in scan.notes[0]


def test_a_last_channel_with_no_samples_is_not_taken_for_a_remark():
    assert read_scan(as_csv([*table(printhead="A"), ["A"]])).channels == 5


def test_whole_numbers_take_little_room():
    assert read_scan(as_csv(table(rings().astype(int)))).signals.dtype == np.int16


@pytest.mark.parametrize(
    ("body", "note"),
    [
        (as_csv(table(labels="healthy")), "Was it meant to be label?"),
        (as_csv(table(state="EC")), "'state' was ignored. Was it meant to be label?"),
        (as_csv(table(pressure=1.5)), "not read as samples: 'pressure'"),
        (as_text(table(printhead="Düse")).encode("cp1252"), "'Düse' was read as Windows-1252"),
        (as_csv(indexed(rings().tolist())), "Column 1 counts the rows"),
        (as_csv(rings(24, 32).T.tolist()), "add a time column"),
        (as_csv([*table()[:2], [], *table()[2:]]), "row 3, were not counted"),
    ],
    ids=range(7),
)
def test_what_was_assumed_is_said(body, note):
    assert note in " ".join(read_scan(body).notes)


def test_a_clean_table_has_no_notes():
    assert read_scan(SAVED["clean"]).notes == ()


def test_the_documented_examples():
    page = (Path(__file__).parents[4] / "docs/formats.md").read_text()
    examples = re.findall(r"```csv\n(.*?)```", page.split("## Tables")[1].split("\n## ")[0], re.DOTALL)

    scans = [read_scan(example.encode()) for example in examples]

    found = [(scan.signals.shape, scan.printheads[0].serial, scan.sample_rate_hz) for scan in scans]
    assert found == [((2, 16), "00123", 2e6)] * 2
