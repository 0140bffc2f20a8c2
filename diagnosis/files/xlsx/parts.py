"""Streams the XML parts of a workbook within fixed bounds, whatever they claim or hold."""

import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from diagnosis.files import archives, limits
from diagnosis.files.errors import ScanError, ScanTooLarge

Event = tuple[str, dict[str, str], str]  # an element as it ends: its name without a prefix, attributes and text

MAX_CELLS = 3_000_000
MAX_XML_BYTES = 192 * limits.MIB
MAX_SMALL_PART_BYTES = 16 * limits.MIB

_MAX_ELEMENTS = 4 * MAX_CELLS
_MAX_RATIO = 100  # a real sheet shrinks some 5 to 20 times
_MAX_DEPTH = 64
_MAX_NAMES = 2_000
_BLOCK_BYTES = 2**16


def damaged() -> ScanError:
    return ScanError("file", "is a damaged or incomplete .xlsx workbook")


def too_large(what: str) -> ScanTooLarge:
    return ScanTooLarge("file", f"is a workbook {what}; save the table as CSV, or send an .npz")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise too_large(f"with more than {MAX_CELLS:,} cells in a sheet")


def check_sizes(archive: zipfile.ZipFile) -> int:
    """The XML's size. zipfile never inflates a member past its declared size, so a false one does no harm."""
    parts = [member for member in archive.infolist() if member.filename.endswith((".xml", ".rels"))]
    size = sum(member.file_size for member in parts)
    if size > MAX_XML_BYTES:
        raise too_large(f"of more than {MAX_XML_BYTES // limits.MIB} MiB once unpacked")
    if size > limits.MIB + _MAX_RATIO * sum(member.compress_size for member in parts):
        raise too_large(f"that unpacks to more than {_MAX_RATIO} times its size")
    return size


def elements(archive: zipfile.ZipFile, name: str, most_bytes: int = MAX_SMALL_PART_BYTES) -> Iterator[Event]:
    try:
        member = archive.getinfo(name)
        # zipfile puts no bound on what the other methods inflate to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged()
        if not name.endswith((".xml", ".rels")):
            raise damaged()
        if member.file_size > most_bytes:
            raise too_large(f"with more than {most_bytes // limits.MIB} MiB of text or formatting")
        with archive.open(member) as stream:  # counting is far quicker than parsing
            check_cell_count(sum(block.count(b"</c>") for block in iter(lambda: stream.read(_BLOCK_BYTES), b"")))
        parser = _Parser()
        with archive.open(member) as stream:
            while block := stream.read(_BLOCK_BYTES):
                yield from parser.feed(block)
        yield from parser.feed(b"")
    except ScanError:
        raise
    except (*archives.DAMAGE, LookupError, expat.ExpatError) as error:
        raise damaged() from error


class _Parser:
    def __init__(self) -> None:
        self._open: list[dict[str, str]] = []
        self._text: list[str] = []
        self._events: list[Event] = []
        self._names: dict[str, str] = {}
        self._count = self._quiet_bytes = 0
        self._expat = expat.ParserCreate(intern=self._names)
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text.append
        self._expat.StartDoctypeDeclHandler = self._refuse_entities

    def feed(self, block: bytes) -> list[Event]:
        self._events = []
        self._expat.Parse(block, not block)
        self._count += len(self._events)
        self._quiet_bytes = 0 if self._events else self._quiet_bytes + len(block)
        if self._count > _MAX_ELEMENTS:
            raise too_large("with too many cells")
        if len(self._open) > _MAX_DEPTH or len(self._names) > _MAX_NAMES or self._quiet_bytes > limits.MIB:
            raise damaged()
        return self._events

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(attributes)
        self._text.clear()

    def _end(self, name: str) -> None:
        self._events.append((name.rpartition(":")[2] if ":" in name else name, self._open.pop(), "".join(self._text)))
        self._text.clear()

    def _refuse_entities(self, *declaration: object) -> None:
        raise ScanError("file", "is a workbook with an XML document type, which no spreadsheet writes")
