"""Tables that run down in time, with a column a channel, as instruments export them. No vendor has code of its own."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import dates, limits
from diagnosis.files.cells import Cells
from diagnosis.files.errors import ScanError
from diagnosis.files.fields import FILE_WIDE_FIELDS, Contents
from diagnosis.files.instruments.assembly import trace_contents
from diagnosis.files.instruments.block import Block, find_block
from diagnosis.files.instruments.columns import Roles, Series, assign_roles
from diagnosis.files.instruments.headings import FIELD_ROWS, read_headings
from diagnosis.files.instruments.preamble import INTERVAL_KEYS, TIME_UNIT_KEYS, Preamble, key_of
from diagnosis.files.instruments.records import complete_rows, split_records
from diagnosis.files.instruments.time_base import Stated, TimeBase, agreed, time_base

_MAX_RECORDS = 20_000


def read_traces(cells: Cells) -> Contents:
    block = find_block(cells)
    preamble = Preamble(_metadata(block), cells.delimiter, block.shape)
    roles = assign_roles(block, read_headings(block, preamble, cells.delimiter))
    rows, dropped = complete_rows(block, roles)
    limits.check_trace_size(len(roles.channels) * (rows.stop - rows.start))
    notes = [*cells.notes, *roles.notes, *dropped]
    stated = Stated(preamble.interval_s(), preamble.start_s(), preamble.text([*TIME_UNIT_KEYS, "xdimension"]))
    if header := _bare_header(block, roles):
        rows, stated = slice(header, rows.stop), Stated(float(roles.channels[0].values[1]))
        notes.append(f"The first {header} numbers were read as a header that begins with the length and the interval.")
    records = split_records(block, roles, rows, preamble, stated, cells)
    if len(records) > _MAX_RECORDS:
        raise ScanError("signals", f"has {len(records):,} segments; the limit is {_MAX_RECORDS:,}")
    bases = [_time_base(block, roles, stated, record) for record in records]
    base = replace(agreed(bases), notes=bases[0].notes)
    if stated.interval_s and not (header or roles.times or roles.indexes):
        base = replace(base, start_s=base.start_s + rows.start * stated.interval_s)
    names = [series.heading.name or _default_name(preamble, roles, series) for series in roles.channels]
    if len(names) > 1 and not (base.rate_hz or roles.times or roles.indexes):
        notes.append("The table has no time column; each of its columns was read as a channel.")
    if len(set(names)) < len(names):
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    if len(records) > 1:
        names = [f"{name}, segment {number}" for name in names for number in range(1, len(records) + 1)]
        notes.append(f"The file holds {len(records):,} segments; each was read as a channel of its own.")
    elif (declared := preamble.count()) and declared not in (block.row_numbers.size, rows.stop - rows.start):
        notes.append(f"The file declares {declared:,} samples but holds {block.row_numbers.size:,}.")
    channels = [series.values[record] for series in roles.channels for record in records]
    units = [series.heading.unit or _default_unit(preamble) for series in roles.channels for _ in records]
    contents = trace_contents(channels, names, units, base, notes)
    return replace(contents, arrays=_with_fields(contents, preamble, roles, len(records)))


def _metadata(block: Block) -> list[list[str]]:
    """The rows above the block, and what its first rows hold besides samples."""
    typical = set(block.shape)
    beside = [
        [cell if place not in typical else "" for place, cell in enumerate(row)]
        for row in block.beside
        if len(row) > len(typical)
    ]
    return [*block.above, *beside]


def _bare_header(block: Block, roles: Roles) -> int:
    """How many numbers atop a lone, untitled column are a header: the first is then the count of the rest."""
    values = roles.channels[0].values
    if any(block.above) or len(block.columns) > 1 or values.size < limits.MIN_SAMPLES or not 0 < values[1] < 1:
        return 0
    return next((header for header in (4, 5, 6) if values[0] == values.size - header), 0)


def _time_base(block: Block, roles: Roles, stated: Stated, record: slice) -> TimeBase:
    def cut(columns: list[Series]) -> list[Series]:
        return [replace(series, values=series.values[record]) for series in columns]

    return time_base(cut(roles.times), cut(roles.indexes), stated, lambda at: f"row {block.row_numbers[record][at]}")


def _default_name(preamble: Preamble, roles: Roles, series: Series) -> str:
    source = preamble.text(["source"]) if len(roles.channels) == 1 else ""
    return source if source.isalnum() and len(source) < 20 else f"Column {series.heading.place + 1}"


def _default_unit(preamble: Preamble) -> str:
    unit = preamble.text(["verticalunits", "yunits"]).rpartition(":")[2]
    return unit if unit.isalpha() and len(unit) < 20 else ""


def _with_fields(contents: Contents, preamble: Preamble, roles: Roles, records: int) -> dict[str, NDArray[Any]]:
    """A field is a column of one value, or a row above the block with one value or with one for each channel."""
    arrays, found = dict(contents.arrays), dict(roles.fields)
    # An oscilloscope's own "Label" and "Channel" rows name its inputs.
    exported = preamble.has(INTERVAL_KEYS)
    for field in (*FILE_WIDE_FIELDS[1:], *FIELD_ROWS[1:]):
        given = {place: cell for place, cell in preamble.cells([key_of(field)]).items() if cell}
        if field in found or not given or (exported and field not in FILE_WIDE_FIELDS):
            continue
        each = [given.get(series.heading.place, "") for series in roles.channels for _ in range(records)]
        if field == "channel" and not all(map(str.isdecimal, each)):
            continue
        found[field] = each if len(given) > 1 or field in FIELD_ROWS[1:] else next(iter(given.values()))
    for field, value in found.items():
        if field == "taken_at" and isinstance(value, str) and value:
            value = dates.read_date(field, value)
        if field == "sample_rate_hz" and field in arrays:
            _refuse_another_rate(value, float(arrays[field]))
        if value != "":
            array = np.array(value, object)
            arrays[field] = np.broadcast_to(array, len(arrays["signals"])) if field in FIELD_ROWS[1:] else array
    return arrays


def _refuse_another_rate(given: object, timed: float) -> None:
    if isinstance(given, float) and abs(given - timed) > timed / 100:
        raise ScanError("sample_rate_hz", f"is {given:g} in its column, but the time column gives {timed:g}")
