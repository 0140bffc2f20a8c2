"""Tables that run down in time, with a column a channel, as instruments export them."""

from diagnosis.files.cells import Cells
from diagnosis.files.errors import ScanError
from diagnosis.files.fields import Contents


def read_traces(cells: Cells) -> Contents:
    raise ScanError("signals", "is required; the table has no block of numbers")
