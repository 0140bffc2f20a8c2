"""The stretch of history that a page shows, kept in the URL as `?range=`."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import get_script_prefix, reverse
from django.utils import timezone

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class TimeRange:
    key: str
    label: str
    length: timedelta | None

    @property
    def start(self) -> datetime:
        return timezone.now() - self.length if self.length else EARLIEST

    @property
    def phrase(self) -> str:
        """For a sentence: "last 7 days"."""
        return f"last {self.label}" if self.length else "whole history"


RANGES = {
    choice.key: choice
    for choice in (
        TimeRange("24h", "24 hours", timedelta(hours=24)),
        TimeRange("7d", "7 days", timedelta(days=7)),
        TimeRange("30d", "30 days", timedelta(days=30)),
        TimeRange("90d", "90 days", timedelta(days=90)),
        TimeRange("all", "All", None),
    )
}
DEFAULT = RANGES["7d"]


def chosen_range(request: HttpRequest) -> TimeRange:
    return RANGES.get(request.GET.get("range", ""), DEFAULT)


def url_in_range(request: HttpRequest, route: str, *args: object, **query: Any) -> str:
    """The address of another page, in this page's time range."""
    if (chosen := chosen_range(request)) != DEFAULT:
        query = {"range": chosen.key} | query
    address = _path(get_script_prefix(), route, *map(str, args))
    return f"{address}?{urlencode(query, doseq=True)}" if query else address


@lru_cache(maxsize=4096)  # a list asks for the same hundred addresses each time that it refreshes
def _path(prefix: str, route: str, *args: str) -> str:
    return reverse(route, args=args)
