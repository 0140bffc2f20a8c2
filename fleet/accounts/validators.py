"""Checks on names and time zones, shared by every app."""

import unicodedata
import zoneinfo
from functools import cache

from django.core.exceptions import ValidationError

NAME_LENGTH = 200


def validate_plain_text(text: str) -> None:
    """Any text will do as a name or serial, so long as it can be stored, and shown on one line."""
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValidationError("Control characters are not allowed.")


@cache
def time_zone_names() -> frozenset[str]:
    return frozenset(zoneinfo.available_timezones())


def validate_time_zone(name: str) -> None:
    if name not in time_zone_names():
        raise ValidationError(f"{name!r} is not a time zone. Use a name such as Europe/Amsterdam.")
