"""Whether a wide table has a row a channel, or a time column and a column a channel."""

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.instruments import preamble
from diagnosis.files.table.block import Block, rises_evenly
from diagnosis.files.table.header import field_of, is_time, numbered_series

_CLEAR_RATIO = 9.0


def has_row_a_channel(block: Block) -> bool:
    """The titles decide where they can, and the numbers where the titles leave it open."""
    series = numbered_series(block.titles)
    fields = set(map(field_of, block.titles))
    if any(one.names_channels for one in series):
        return False
    if "channel" in fields:
        return True
    named_samples = any(one.names_samples for one in series)
    if "X_Value" in block.titles or (not named_samples and preamble.states_time_base(_above(block))):
        return False
    axes = [column for column in range(min(block.width, 8)) if _is_axis(block, column)]
    times = [column for column in axes if is_time(block.title(column))]
    if not axes or (named_samples and not times):
        return named_samples or not _has_trace_shape(block)
    along_rows = rings_along_rows(block.values[:, axes[-1] + 1 :])
    if times and named_samples and along_rows is None:
        cause = f"is ambiguous: {shown(block.title(times[0]))} suggests a column a channel, and the other titles a row"
        raise ScanError("file", f"{cause} a channel; add a channel column, or title the channels ch0, ch1 and so on")
    if times:
        return bool(along_rows) and (named_samples or bool(fields & {"label", "printhead"}))
    if along_rows is not None:
        return along_rows
    return all((block.values[:, column] % 1 == 0).all() for column in axes)


def _above(block: Block) -> list[list[str]]:
    """The rows above the table, but for its header and the fields that any table may state there."""
    settings = {number for _, number, _ in block.settings()}
    rows = enumerate(block.cells.head[: block.start], 1)
    return [row for number, row in rows if number not in settings and row != block.header]


def rings_along_rows(values: NDArray[np.float64]) -> bool | None:
    """Channels ring alike, so their mean swings smoothly along time and hardly at all across. None if unclear."""
    values = values[:, np.isfinite(values).all(axis=0)]
    if min(values.shape) < 2:
        return None
    along, down = values.mean(axis=0), values.mean(axis=1)
    if along.var() > _CLEAR_RATIO * down.var() and _swings(along):
        return True
    if down.var() > _CLEAR_RATIO * along.var() and _swings(down):
        return False
    return None


def _swings(mean: NDArray[np.float64]) -> bool:
    steps = np.diff(mean)
    return len(mean) >= limits.MIN_SAMPLES and steps.min() < 0 < steps.max() and steps.var() < mean.var()


def _is_axis(block: Block, column: int) -> bool:
    title, values = block.title(column), block.values[:, column]
    values = values[np.isfinite(values)]
    if len(values) < limits.MIN_SAMPLES:
        return False
    if is_time(title):  # its steps may be uneven, or lost in rounding
        return bool((np.diff(values) >= 0).all() and values[-1] > values[0])
    leading = column == 0 or (column == 1 and not rises_evenly(block.values[:, 2]))
    if not title and all(rises_evenly(block.values[:, other]) for other in range(min(block.width, 4))):
        return False
    return leading and not field_of(title) and rises_evenly(values)


def _has_trace_shape(block: Block) -> bool:
    """A wide line of an instrument's settings, above narrow rows of data."""
    if any(map(field_of, block.titles)):
        return False
    narrow = sum(len(row) < limits.MIN_SAMPLES for row in block.rows)
    return narrow >= limits.MIN_SAMPLES and narrow > 0.8 * len(block.rows)
