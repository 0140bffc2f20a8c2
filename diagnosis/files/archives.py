"""Opens a zip archive without trusting its directory."""

import io
import struct
import zipfile
import zlib

from diagnosis.files import limits
from diagnosis.files.errors import ScanTooLarge

# All that zipfile raises for a damaged archive.
DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError, RuntimeError, OSError)


class _SmallReads(io.BytesIO):
    """zipfile reads an archive's directory at one go, then builds an object for each of its entries, however many."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > limits.MIB:
            raise ScanTooLarge("file", "is an archive with too many entries")
        return super().read(size)


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Its members must be read in blocks of at most 1 MiB."""
    return zipfile.ZipFile(_SmallReads(data))
