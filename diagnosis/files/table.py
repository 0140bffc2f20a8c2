"""Delimited text and workbooks, with a row a channel or a column a channel."""

from diagnosis.files import cells, table_block, table_orientation, table_rows, text, traces, xlsx
from diagnosis.files.fields import Contents

NAME = "CSV, TSV, Excel .xlsx"


def recognises(data: bytes) -> bool:
    return xlsx.is_workbook(data) or (
        not data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and text.looks_like_text(data)
    )


def read(data: bytes) -> Contents:
    table = xlsx.read_cells(data) if xlsx.is_workbook(data) else cells.from_text(data)
    block = table_block.find_block(table)
    if block and table_orientation.has_row_a_channel(block):
        return table_rows.read_rows(block)
    return traces.read_traces(table)
