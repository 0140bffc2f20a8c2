import csv
import io

import numpy as np
import pytest

from diagnosis.files.diagnoses_csv import HEADER, Coded, csv_rows
from diagnosis.files.spreadsheet import safe_cell


def test_rows_follow_the_header_and_a_number_with_no_meaning_is_empty():
    numbers = np.array([[1, 0.25], [0.5, 1234.5], [1.02, np.nan]], np.float32)

    text = HEADER + "".join(csv_rows("A", np.array([3, 4]), Coded({0: "healthy", 9: "x"}, np.array([0, 9])), *numbers))

    assert text.splitlines() == [
        "printhead,channel,state,confidence,score,resistance_ratio",
        "A,3,healthy,1,0.5,1.02",
        "A,4,x,0.25,1234.5,",
    ]


def test_a_large_scan_streams_in_blocks_and_users_text_stays_text():
    channel = np.arange(20_000)
    text = Coded(['a,"b"', "=1+1"], channel % 2)

    blocks = list(csv_rows(text, channel, text, *np.ones((3, len(channel)))))

    rows = list(csv.reader(io.StringIO("".join(blocks))))
    assert len(blocks) > 1
    assert [int(row[1]) for row in rows] == channel.tolist()
    assert [(row[0], row[2]) for row in rows[-2:]] == [('a,"b"', 'a,"b"'), ("'=1+1", "'=1+1")]


@pytest.mark.parametrize("text", ["=A1", "+1", "-1+1", "@SUM(A1)", "\tx", "  =A1"])
def test_a_formula_is_defused(text):
    assert safe_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "PH-1", "00123", "a=b"])
def test_other_text_is_left_alone(text):
    assert safe_cell(text) == text
