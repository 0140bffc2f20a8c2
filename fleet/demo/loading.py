"""How far the demo's history has loaded. Until it has, the pages would show a week's faults as they rush past.

It is a file, so that a real fleet's pages pay no query for it. One that is no longer renewed counts for nothing.
"""

import time
from pathlib import Path

from django.conf import settings

from fleet.printers.models import Printer

STALE_SECONDS = 60


def share_loaded() -> float | None:
    """From 0 to 1, or None if nothing is loading. A real printer is never hidden behind the demo."""
    try:
        is_fresh, share = time.time() - _file().stat().st_mtime < STALE_SECONDS, float(_file().read_text() or 0)
    except (OSError, ValueError):
        return None
    return share if is_fresh and not Printer.objects.filter(simulated=False).exists() else None


def report(share: float) -> None:
    _file().write_text(f"{share:.3f}")


def finish() -> None:
    _file().unlink(missing_ok=True)


def _file() -> Path:
    return Path(settings.DATA_DIR) / "demo-loading"
