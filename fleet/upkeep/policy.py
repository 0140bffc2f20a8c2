"""What the environment says about upkeep. The settings import this, so it needs no apps."""

import os
import re
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

FOREVER = "forever"
MOST_DAYS = 36_500
SHORTEST_TOKEN = 20
_DEFAULTS = {
    "INKPULSE_KEEP_WAVEFORMS_DAYS": "14",
    "INKPULSE_KEEP_RESULTS_DAYS": "180",
    "INKPULSE_KEEP_TRENDS_DAYS": FOREVER,
}


@dataclass(frozen=True)
class Retention:
    """How many days from its receipt each tier of a scan is kept. None is for good."""

    waveforms: int | None
    results: int | None
    trends: int | None


def retention() -> Retention:
    days = {name: _days(name, os.environ.get(name, "").strip() or default) for name, default in _DEFAULTS.items()}
    for finer, coarser in pairwise(days):
        if (days[finer] or inf) > (days[coarser] or inf):
            raise ImproperlyConfigured(
                f"{coarser} ({days[coarser]}) must be at least {finer} ({days[finer] or FOREVER})."
            )
    return Retention(*days.values())


def _days(name: str, text: str) -> int | None:
    if text.lower() == FOREVER:
        return None
    if not re.fullmatch(r"[0-9]{1,5}", text) or not 1 <= int(text) <= MOST_DAYS:
        raise ImproperlyConfigured(
            f"{name} must be a whole number from 1 to {MOST_DAYS}, or {FOREVER}; it is {text!r}."
        )
    return int(text)


@dataclass(frozen=True)
class BackupPlan:
    folder: Path
    every_hours: int
    keep: int


def backup_plan() -> BackupPlan | None:
    every_hours, keep = _count("INKPULSE_BACKUP_EVERY_HOURS", 24), _count("INKPULSE_BACKUP_KEEP", 7)
    if not (text := os.environ.get("INKPULSE_BACKUP_DIR", "").strip()):
        return None
    folder = Path(os.path.expanduser(text))  # noqa: PTH111 - Path's own raises for an unknown user
    if not folder.is_absolute():  # the workers run in another folder than the shell that starts them
        raise ImproperlyConfigured(f"INKPULSE_BACKUP_DIR must be a full path, such as /mnt/backups; it is {text!r}.")
    return BackupPlan(folder, every_hours, keep)


def _count(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not re.fullmatch(r"[0-9]{1,4}", text) or not int(text):
        raise ImproperlyConfigured(f"{name} must be a whole number from 1 to 9999; it is {text!r}.")
    return int(text)


def metrics_token() -> str:
    token = os.environ.get("INKPULSE_METRICS_TOKEN", "").strip()
    if token and not re.fullmatch(rf"[!-~]{{{SHORTEST_TOKEN},}}", token):
        raise ImproperlyConfigured(
            f"INKPULSE_METRICS_TOKEN must be {SHORTEST_TOKEN} or more ASCII characters, with no spaces."
        )
    return token
