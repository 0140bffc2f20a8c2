"""NumPy's `.npz`: a zip archive with an array for each field."""

import io
import math
import struct
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import archives, foreign, limits, memory, npy
from diagnosis.files.errors import ScanError
from diagnosis.files.fields import BYTES_A_ROW, Contents, match_fields
from diagnosis.files.scan import Scan

NAME = "NumPy .npz"

_BLOCK_BYTES = 2**18
_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and of the extra data


def recognises(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(data: bytes) -> Contents:
    try:
        with archives.open_archive(data) as archive:
            return _read_archive(archive, data)
    except ScanError:
        raise
    except archives.DAMAGE as error:
        raise ScanError("file", "is a damaged or incomplete .npz or .xlsx archive") from error


def _read_archive(archive: zipfile.ZipFile, data: bytes) -> Contents:
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    if archive.namelist() and not names:
        raise foreign.other_archive(archive.namelist())
    spellings, notes = match_fields(names)
    members = {field: archive.getinfo(f"{name}.npy") for field, name in spellings.items()}
    headers = {field: _header(field, archive, member) for field, member in members.items()}
    limits.check_signals_shape(headers["signals"].shape)
    limits.check_decoded_size("file", sum(header.value_bytes for header in headers.values()))
    inflated = sum(member.file_size for member in members.values() if member.compress_type != zipfile.ZIP_STORED)
    memory.reserve(inflated, ahead=BYTES_A_ROW * math.prod(headers["signals"].shape[:-1]) + limits.MIB)
    arrays = {}
    for field, member in members.items():
        content = _in_place(data, member) if member.compress_type == zipfile.ZIP_STORED else _inflate(archive, member)
        arrays[field] = npy.view_values(field, headers[field], content[headers[field].length :])
    return Contents(arrays, notes)


def _header(field: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> npy.Header:
    # zipfile puts no bound on what the other methods inflate to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
        raise ScanError(field, "is encrypted, or compressed by a method other than deflate")
    with archive.open(member) as stream:
        header = npy.read_header(field, stream.read(npy.MAX_HEADER_BYTES))
    npy.check_length(field, header, member.file_size)
    return header


def _in_place(data: bytes, member: zipfile.ZipInfo) -> memoryview:
    start = member.header_offset + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(data, member.header_offset))
    content = memoryview(data)[start : start + member.file_size]
    if len(content) != member.file_size or zlib.crc32(content) != member.CRC:
        raise zipfile.BadZipFile("wrong checksum")
    return content


def _inflate(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> memoryview:
    content = np.empty(member.file_size, np.uint8).data
    with archive.open(member) as stream:
        for start in range(0, len(content), _BLOCK_BYTES):
            block = stream.read(_BLOCK_BYTES)
            if len(block) != min(_BLOCK_BYTES, len(content) - start):
                raise EOFError
            content[start : start + len(block)] = block
    return content


def write_npz(scan: Scan) -> bytes:
    """An uncompressed `.npz` that reads back as the same scan."""
    arrays = _printhead_arrays(scan)
    if scan.sample_rate_hz is not None:
        arrays["sample_rate_hz"] = np.array(scan.sample_rate_hz)
    if scan.taken_at is not None:
        arrays["taken_at"] = np.array(scan.taken_at.isoformat())
    if scan.labels is not None:
        arrays["label"] = scan.labels
    out = io.BytesIO()
    np.savez(out, allow_pickle=False, channel=scan.channel, **arrays)
    return out.getvalue()


def _printhead_arrays(scan: Scan) -> dict[str, NDArray[Any]]:
    """The signals and the fields like `printhead`: in three dimensions if they can be, which spares a serial a row."""
    heads, index = scan.printheads, scan.printhead_index()
    arrays = {"printhead": np.array([head.serial for head in heads])}
    if any(head.ink_temperature_c is not None for head in heads):
        arrays["ink_temperature_c"] = np.array([head.ink_temperature_c for head in heads], np.float64)
    if any(head.profile for head in heads):
        arrays["profile"] = np.array([head.profile or "" for head in heads])
    if any(head.slot is not None for head in heads):
        arrays["slot"] = np.array([head.slot for head in heads], np.float64)
    if len(heads) == 1:
        return {"signals": scan.signals} | {field: array[0] for field, array in arrays.items()}
    if np.array_equal(index, np.repeat(np.arange(len(heads)), scan.channels // len(heads))):
        return {"signals": scan.signals.reshape(len(heads), -1, scan.samples)} | arrays
    return {"signals": scan.signals} | {field: array[index] for field, array in arrays.items()}
