"""Scan files in, diagnoses out. Every format is read into the same `Scan`."""

from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.fields import FILE_WIDE_FIELDS
from diagnosis.files.npz import write_npz
from diagnosis.files.reading import read_scan
from diagnosis.files.scan import PrintheadRows, Scan, Trace

__all__ = ["FILE_WIDE_FIELDS", "PrintheadRows", "Scan", "ScanError", "ScanTooLarge", "Trace", "read_scan", "write_npz"]
