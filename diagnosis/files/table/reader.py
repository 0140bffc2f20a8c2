"""Delimited text and workbooks, with a row a channel or a column a channel."""

from diagnosis.files import cells, text, traces
from diagnosis.files.fields import Contents
from diagnosis.files.table.block import find_block
from diagnosis.files.table.orientation import has_row_a_channel
from diagnosis.files.table.rows import read_rows
from diagnosis.files.xlsx import reader as xlsx

NAME = "CSV, TSV, Excel .xlsx"


def recognises(data: bytes) -> bool:
    return xlsx.is_workbook(data) or (
        not data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and text.looks_like_text(data)
    )


def read(data: bytes) -> Contents:
    table = xlsx.read_cells(data) if xlsx.is_workbook(data) else cells.from_text(data)
    block = find_block(table)
    if block and has_row_a_channel(block):
        return read_rows(block)
    return traces.read_traces(table)
