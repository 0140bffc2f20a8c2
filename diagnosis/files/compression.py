"""Undoes gzip and zlib in small blocks, so that a size is known to be within the limit before it is allocated."""

import io
import zlib
from collections.abc import Iterable, Iterator

from diagnosis.files import limits, memory
from diagnosis.files.errors import ScanError, ScanTooLarge

_MAGIC = b"\x1f\x8b"
_GZIP = 16 + zlib.MAX_WBITS
_INPUT_BYTES = 2**16
_MOST_MEMBERS = 20_000  # tools that compress in parallel start a member every 64 KiB or more
_ONE_PASS_BYTES = 32 * limits.MIB


def is_gzip(data: bytes) -> bool:
    return data.startswith(_MAGIC)


def gunzip(data: bytes) -> bytes:
    """A large result is inflated twice: first only to measure it."""
    try:
        kept, size = [], 0
        for block in _members(data):
            size += len(block)
            if size > limits.MAX_FILE_BYTES:
                raise ScanTooLarge(
                    "file", f"is past the limit of {limits.MAX_DECODED_BYTES // limits.MIB} MiB once decoded"
                )
            if size <= _ONE_PASS_BYTES:
                memory.reserve(2 * len(block))  # and its place in the whole
                kept.append(block)
        if size <= _ONE_PASS_BYTES:
            return b"".join(kept)
        kept.clear()
        memory.reserve(size + size // 8 - 2 * _ONE_PASS_BYTES)  # a growing buffer keeps an eighth spare
        return joined(_members(data))
    except (zlib.error, EOFError) as error:
        raise ScanError("file", "is a damaged or incomplete gzip file") from error


def joined(blocks: Iterable[bytes]) -> bytes:
    """Unlike `bytes.join`, it never holds the blocks and their copy at once."""
    out = io.BytesIO()
    out.writelines(blocks)
    return out.getvalue()


class Inflation:
    """The blocks of the one compressed stream that starts `content`. Raises `zlib.error` or `EOFError`."""

    def __init__(self, content: memoryview, wbits: int = zlib.MAX_WBITS) -> None:
        self._content = content
        self._wbits = wbits
        self.consumed = 0  # the stream's length, once it has been read to its end

    def __iter__(self) -> Iterator[bytes]:
        inflater, fed = zlib.decompressobj(self._wbits), 0
        while not inflater.eof:
            pending: bytes | memoryview = inflater.unconsumed_tail
            if not pending:
                pending = self._content[fed : fed + _INPUT_BYTES]
                fed += len(pending)
            if block := inflater.decompress(pending, limits.MIB):
                yield block
            elif not pending and not inflater.eof:
                raise EOFError
        self.consumed = fed - len(inflater.unused_data)


def _members(data: bytes) -> Iterator[bytes]:
    start = 0
    for _ in range(_MOST_MEMBERS):
        member = Inflation(memoryview(data)[start:], _GZIP)
        yield from member
        start += member.consumed
        if not data.startswith(_MAGIC, start) and data.count(0, start) == len(data) - start:  # padding, or the end
            return
    raise ScanTooLarge("file", f"is a gzip file of more than {_MOST_MEMBERS:,} parts")
