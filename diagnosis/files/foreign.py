"""Files that people are likely to try but that cannot be read, each with what to do instead."""

import re

from diagnosis.files.errors import ScanError

_EXPORT = "export the waveform from the instrument as CSV"
_KINDS = (
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV with none"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM.{4}\x00{4}|RIFF.{4}WEBP", f"an image; {_EXPORT}"),
    (rb"%PDF-", "a PDF; send the numbers themselves, as CSV or .xlsx"),
    (rb"\x89HDF\r\n", f"an HDF5 file that MATLAB did not write; save its arrays as .npz, or {_EXPORT}"),
    (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        "compressed by a method other than gzip; unpack it first",
    ),
    (rb".{257}ustar(\x00|  \x00)", "a tar archive; unpack it, and send each file by itself"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is never loaded; save the arrays with numpy.savez"),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow table; save it as CSV, or its arrays as .npz"),
    (rb"RIFF.{4}WAVE", f"a sound file; {_EXPORT}"),
    (rb"(\x0f\x0f|\xf0\xf0):WFM#|:WFMP(RE)?:|:WFMO(UTPRE)?:", f"a binary Tektronix waveform (.wfm, .isf); {_EXPORT}"),
    (rb"(#\d{2,10})?WAVEDESC\x00", f"a binary LeCroy waveform (.trc); {_EXPORT}"),
    (rb"(AG|RG)\d\d.{0,7}\x00|\xa5\xa5.\x00|\x01\xff\xff\xff", f"a binary oscilloscope file (.bin, .wfm); {_EXPORT}"),
    (rb"TDS[mh].\x00", "a binary LabVIEW file (.tdms); save it as .lvm or CSV"),
    (rb"# Created by Octave", "in Octave's text format; save it with save -v7"),
)
_PATTERNS = tuple((re.compile(start, re.DOTALL), kind) for start, kind in _KINDS)


def refuse(data: bytes) -> None:
    for pattern, kind in _PATTERNS:
        if pattern.match(data):
            raise ScanError("file", f"is {kind}")


def other_archive(names: list[str]) -> ScanError:
    """For a zip archive that is neither an `.npz` nor an `.xlsx`."""
    if "content.xml" in names:
        return ScanError("file", "is an OpenDocument file; save it as .xlsx or CSV")
    if "[Content_Types].xml" in names:
        return ScanError("file", "is an Office file other than an .xlsx workbook; save the table as .xlsx or CSV")
    return ScanError("file", "is a zip archive with no NumPy arrays in it; unpack it, and send each file by itself")
