"""From a text file's bytes to UTF-8, whatever it was saved in."""

import codecs
import re

from diagnosis.files import memory
from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.limits import MIB

MAX_TEXT_BYTES = 256 * MIB

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PROBE_BYTES = 4096
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PADDING = b"\x00\x1a"  # instruments pad with zeros, and DOS ended a file with Ctrl-Z


def looks_like_text(data: bytes) -> bool:
    start = data[:_PROBE_BYTES].decode(_wide_encoding(data) or "latin-1", "replace").rstrip("\x00")
    return bool(start) and len(_CONTROL.findall(start)) <= len(start) // 100


def as_utf8(data: bytes) -> tuple[bytes, bool]:
    """The text, and whether its encoding was assumed: nothing in a file tells one Windows code page from another."""
    if len(data) > MAX_TEXT_BYTES:
        raise ScanTooLarge("file", f"is text of more than {MAX_TEXT_BYTES // MIB} MiB; send a scan this large as .npz")
    memory.reserve(len(data) * (1 if data.isascii() else 6))  # one wide character widens all of a Python string
    if encoding := _wide_encoding(data):
        memory.reserve(3 * len(data))
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise ScanError("file", f"is damaged {encoding[:6].upper()} text, at byte {error.start:,}") from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(_PADDING)
    if data.isascii():
        return data, False
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace").encode(), True
    return data, False


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte of each digit and separator.
    even, odd = data[:_PROBE_BYTES:2], data[1:_PROBE_BYTES:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None
