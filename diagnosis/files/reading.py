"""Reads a scan in any format, recognised by its content and never by its name."""

import os
from pathlib import Path
from typing import IO, Protocol

from diagnosis.files import json_object, limits, npz
from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.fields import FILE_WIDE_FIELDS, Contents, build_scan
from diagnosis.files.scan import Scan

Source = bytes | str | os.PathLike[str] | IO[bytes]


class Reader(Protocol):
    """A module that reads one format."""

    NAME: str

    def recognises(self, data: bytes) -> bool: ...

    def read(self, data: bytes) -> Contents: ...


READERS: tuple[Reader, ...] = (npz, json_object)


def read_scan(source: Source, **fields: object) -> Scan:
    """The scan in `source`: a file's bytes, its path, or the file opened in binary mode.

    `fields` are any of `FILE_WIDE_FIELDS`, as values or as text; None and "" count as not given.
    Raises `ScanError`, or `OSError` if the file cannot be opened.
    """
    if unknown := fields.keys() - set(FILE_WIDE_FIELDS):
        raise TypeError(f"read_scan() takes no field named {min(unknown)!r}")
    data = _content(source)
    if not data:
        raise ScanError("file", "is empty")
    if len(data) > limits.MAX_FILE_BYTES:
        raise _too_large()
    for reader in READERS:
        if reader.recognises(data):
            return build_scan(reader.read(data), fields)
    raise ScanError("file", f"is not in a format that can be read ({', '.join(reader.NAME for reader in READERS)})")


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
            raise _too_large()
        return source.read(size)
    return _read_stream(source)


def _read_stream(stream: IO[bytes]) -> bytes:
    blocks, size = [], 0
    while block := stream.read(limits.MIB):
        size += len(block)
        if size > limits.MAX_FILE_BYTES:
            raise _too_large()
        blocks.append(block)
    return b"".join(blocks)


def _too_large() -> ScanTooLarge:
    return ScanTooLarge("file", f"is larger than the limit of {limits.MAX_DECODED_BYTES // limits.MIB} MiB")
