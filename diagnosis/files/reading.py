"""Reads a scan in any format, recognised by its content and never by its name."""

import io
import os
from pathlib import Path
from typing import IO, Protocol

from diagnosis.files import compression, foreign, json_object, limits, memory, npy, npz
from diagnosis.files.errors import ScanError
from diagnosis.files.fields import FILE_WIDE_FIELDS, Contents, build_scan
from diagnosis.files.matlab import reader as matlab
from diagnosis.files.scan import Scan
from diagnosis.files.table import reader as table

Source = bytes | str | os.PathLike[str] | IO[bytes]


class Reader(Protocol):
    """A module that reads one format."""

    NAME: str

    def recognises(self, data: bytes) -> bool: ...

    def read(self, data: bytes) -> Contents: ...


_WORKING_BYTES = 4 * limits.MIB  # for blocks, headers and an archive's directory

READERS: tuple[Reader, ...] = (npy, matlab, json_object, table, npz)  # a workbook is a zip archive too


def read_scan(source: Source, *, whole_trace: bool = False, **fields: object) -> Scan:
    """The scan in `source`: a file's bytes, its path, or the file opened in binary mode.

    `fields` are any of `FILE_WIDE_FIELDS`, as values or as text; None and "" count as not given.
    `whole_trace` admits an instrument's export that is too long or too short to be diagnosed as it stands.
    Raises `ScanError`, or `OSError` if the file cannot be opened.
    """
    if unknown := fields.keys() - set(FILE_WIDE_FIELDS):
        raise TypeError(f"read_scan() takes no field named {min(unknown)!r}")
    data = _unpacked(_content(source))
    memory.reserve(_WORKING_BYTES)
    if not data:
        raise ScanError("file", "is empty")
    foreign.refuse(data)
    for reader in READERS:
        if reader.recognises(data):
            return build_scan(reader.read(data), fields, whole_trace)
    raise ScanError("file", f"is not in a format that can be read ({', '.join(reader.NAME for reader in READERS)})")


def _unpacked(data: bytes) -> bytes:
    if len(data) > limits.MAX_FILE_BYTES:
        raise limits.file_too_large()
    for _ in range(2):  # a client may compress a file that is compressed already
        if compression.is_gzip(data):
            data = compression.gunzip(data)
    if compression.is_gzip(data):
        raise ScanError("file", "is compressed with gzip more than twice over")
    return data


def _content(source: Source) -> bytes:
    if isinstance(source, bytes):
        return source
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return _content(file)
    if source.seekable():
        start = source.tell()
        source.seek(0, os.SEEK_END)
        size = source.tell() - start
        source.seek(start)
        if size > limits.MAX_FILE_BYTES:
            raise limits.file_too_large()
        memory.reserve(size)
        return source.read(size)
    return _read_stream(source)


def _read_stream(stream: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while block := stream.read(limits.MIB):
        if content.tell() + len(block) > limits.MAX_FILE_BYTES:
            raise limits.file_too_large()
        memory.reserve(len(block))
        content.write(block)
    return content.getvalue()
