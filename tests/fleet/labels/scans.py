"""Stored scans with waveforms, and labelled files."""

from itertools import count

import numpy as np

from diagnosis.files import read_scan
from fleet.scans.intake import accept_scan
from tests.factories import make_printer, scan_file

_seeds = count(1)


def noise(rows=4, samples=100):
    return np.random.default_rng(next(_seeds)).integers(-99, 99, (rows, samples), dtype=np.int16)


def stored_scan(printer=None, **fields):
    """The first printhead's part of a scan that is not yet diagnosed."""
    scan, _ = accept_scan(printer or make_printer(), read_scan(scan_file(**{"signals": noise()} | fields)))
    return scan.printhead_scans.order_by("first_row").first()
