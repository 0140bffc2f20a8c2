"""The archive: a ZIP file, so that any tool can look inside.

database.dump   pg_dump's custom format
waveforms/NAME  each file under its name in the storage
manifest.json   `format`, what made it, and the SHA-256 of every other member
"""

import hashlib
import json
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from fleet.upkeep.backups.errors import BackupError

FORMAT = 1
DATABASE, WAVEFORMS, MANIFEST = "database.dump", "waveforms/", "manifest.json"
_WAVEFORM_MEMBER = re.compile(WAVEFORMS + r"([\w-]+/)*[\w-][\w.-]*", re.ASCII)
_BLOCK = 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, KeyError, TypeError, OverflowError)


@dataclass(frozen=True)
class Manifest:
    taken_at: str  # ISO 8601
    server: int  # PostgreSQL's major version
    pg_dump: int
    migrations: list[str]  # "app.name"
    sha256: dict[str, str]

    @property
    def waveforms(self) -> list[str]:
        """Their names in the storage."""
        return [member.removeprefix(WAVEFORMS) for member in self.sha256 if member != DATABASE]


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.sha256: dict[str, str] = {}

    def add(self, member: str, source: IO[bytes]) -> None:
        digest = hashlib.sha256()
        with self._archive.open(member, "w", force_zip64=True) as target:
            while block := source.read(_BLOCK):
                digest.update(block)
                target.write(block)
        self.sha256[member] = digest.hexdigest()

    def finish(self, manifest: Manifest) -> None:
        self._archive.writestr(MANIFEST, json.dumps({"format": FORMAT, **asdict(manifest)}, indent=1))


@contextmanager
def writing(path: Path, verify: Callable[[Path], None]) -> Iterator[Writer]:
    """Private to its user. It gets its name only once it is whole, on the disk, and has passed `verify`."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".partial")
    try:
        with os.fdopen(descriptor, "w+b") as file:
            with zipfile.ZipFile(file, "w") as archive:
                yield Writer(archive)
            file.flush()
            os.fsync(descriptor)
            if hasattr(os, "posix_fadvise"):  # or it would be read back from memory
                os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
        verify(Path(draft))
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def reading(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """The archive, once every byte of it has been checked."""
    with path.open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            manifest = _manifest(json.loads(archive.read(MANIFEST)))
            _check_members(archive, manifest)
        except (*_DAMAGE, OSError) as error:
            raise BackupError(f"{path} is damaged, or is not an Inkpulse backup ({error}).") from error
        yield archive, manifest


def checksum(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := file.read(_BLOCK):
        digest.update(block)
    return digest.hexdigest()


def _manifest(fields: Any) -> Manifest:
    if fields["format"] > FORMAT:
        raise BackupError(f"The backup is in format {fields['format']}, from a later release. Upgrade Inkpulse first.")
    kinds = {"taken_at": str, "server": int, "pg_dump": int, "migrations": list, "sha256": dict}
    if not all(isinstance(fields[name], kind) for name, kind in kinds.items()):
        raise ValueError("its manifest cannot be read")
    return Manifest(**{name: fields[name] for name in kinds})


def _check_members(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    members = archive.namelist()
    for member in members:
        if member not in (DATABASE, MANIFEST) and not _WAVEFORM_MEMBER.fullmatch(member):
            raise BackupError(f"The backup holds {member!r}, which is not a path inside the waveform storage.")
    if DATABASE not in members or sorted(members) != sorted([*manifest.sha256, MANIFEST]):
        raise ValueError("its files are not those that its manifest lists")
    for member, expected in manifest.sha256.items():
        with archive.open(member) as file:
            if checksum(file) != expected:
                raise ValueError(f"{member} does not match its checksum")
