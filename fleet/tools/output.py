"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from django.core.management.base import CommandError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A draft that takes the place of `path` if the block succeeds. Until then, an older file stays as it was."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".inkpulse-{secrets.token_hex(8)}.part"
    try:
        if path.exists() and not path.is_file():
            raise CommandError(f"cannot write {path}: it is {'a folder' if path.is_dir() else 'not an ordinary file'}")
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
