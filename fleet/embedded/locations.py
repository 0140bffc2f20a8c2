"""Where local data and the embedded services' sockets live. The settings import this, so it needs no Django."""

import hashlib
import os
import re
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_data_path

from fleet.embedded.errors import ServiceError

DATABASE_NAME = DATABASE_USER = "inkpulse"
# A socket's whole path may have 103 bytes on macOS and 107 on Linux. Its folder must also
# pass unquoted through URLs and PostgreSQL's comma-separated lists.
SOCKET_FOLDER = re.compile(r"[A-Za-z0-9_./-]{1,80}")


def data_dir() -> Path:
    """INKPULSE_DATA_DIR, else `data` in a checkout, else the user's application data folder."""
    if chosen := os.environ.get("INKPULSE_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    checkout = Path(__file__).resolve().parents[2]
    return checkout / "data" if (checkout / "manage.py").exists() else user_data_path("inkpulse")


def create_data_dir(data_dir: Path) -> None:
    """Make the folder, private, unless it exists: one that the user made keeps its permissions."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        run_dir(data_dir).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if data_dir.is_file() else error.strerror
        raise ServiceError(f"cannot keep data in {data_dir}: {cause}. Set INKPULSE_DATA_DIR to another.") from error
    if run_dir(data_dir).stat().st_uid != os.geteuid():  # root too: it would leave files that the owner cannot open
        raise ServiceError(f"{data_dir} belongs to another user. Run as that user, or set INKPULSE_DATA_DIR.")


def run_dir(data_dir: Path) -> Path:
    """Locks and process ids: nothing here needs a backup."""
    return data_dir / "run"


def log_file(data_dir: Path, service: str) -> Path:
    return data_dir / "logs" / f"{service}.log"


def outside_dir(data_dir: Path, purpose: str) -> Path:
    """A short path for what cannot live in the data folder. It ignores TMPDIR, on which processes may disagree."""
    digest = hashlib.sha256(os.fsencode(data_dir)).hexdigest()[:16]
    return Path("/tmp") / f"inkpulse-{purpose}-{digest}"


def socket_dir(data_dir: Path) -> Path:
    inside = run_dir(data_dir)
    return inside if SOCKET_FOLDER.fullmatch(str(inside)) else outside_dir(data_dir, "sockets")


def claim_dir(folder: Path) -> None:
    """Make a private folder, refusing one that somebody else has put under its name."""
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise ServiceError(f"{folder} belongs to another user. Run as that user, or remove it.")


@contextmanager
def claimed_socket_dir(data_dir: Path) -> Iterator[None]:
    """The folder for sockets. One outside the data folder is removed by the last service that leaves it."""
    claim_dir(socket_dir(data_dir))
    try:
        yield
    finally:
        with suppress(OSError):
            outside_dir(data_dir, "sockets").rmdir()


def database_socket_dir(data_dir: Path) -> Path:
    return socket_dir(data_dir) / "pg"


def broker_socket(data_dir: Path) -> Path:
    return socket_dir(data_dir) / "valkey.sock"


def database_url(data_dir: Path) -> str:
    """In django-environ's form for a Unix socket."""
    return f"postgres://{DATABASE_USER}@/{database_socket_dir(data_dir)}/{DATABASE_NAME}"


def broker_url(data_dir: Path) -> str:
    return f"redis+socket://{broker_socket(data_dir)}"


def secret_key(data_dir: Path) -> str:
    """The folder's lasting key. With no folder the key is a throwaway, so that file commands leave nothing behind."""
    path = data_dir / "secret_key"
    if not data_dir.is_dir():
        return secrets.token_urlsafe(50)
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=data_dir) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)  # of two first starts, one wins and both read its key
    return path.read_text().strip()
