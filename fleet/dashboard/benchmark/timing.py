"""Times every route that answers GET. They are read from the URL configuration, so a new page is never left out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from time import perf_counter
from typing import Any

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from fleet.accounts.models import User
from fleet.alerts.models import Alert, Rule
from fleet.dashboard.benchmark.seeding import Sample

RANGES = ("24h", "7d", "30d", "90d", "all")
# The schema is the same for any fleet, and the health check asks the broker.
LEFT_OUT = {"api-schema", "api-docs", "health"}


@dataclass(frozen=True)
class Timing:
    milliseconds: float
    queries: int
    status: int = 200


def addresses(sample: Sample, user: User) -> dict[str, list[str]]:
    """The addresses to time for each route's name. A route whose parameters have no sample gets none."""
    printer, head = sample.printer, sample.part.printhead
    # By the part of the path that comes before the parameter.
    rows: dict[str, dict[str, Any]] = {
        "printers": {"int": printer.pk, "path": printer.serial},
        "printheads": {"int": head.pk, "path": head.serial},
        "channels": {"int": sample.channel},
        "scans": {"uuid": sample.part.scan_id, "int": sample.part.pk},
        "sites": {"int": printer.site_id, "path": str(printer.site)},
        "people": {"int": user.pk, "path": user.username, "str": user.username},
        "alerts": {"int": Alert.objects.earliest("pk").pk},
        "rules": {"int": Rule.objects.earliest("pk").pk},
        "alert-rules": {"int": Rule.objects.earliest("pk").pk},
    }
    queries: dict[str, list[dict[str, Any]]] = {
        "search": [{"q": "sim"}],
        "channel-find": [{"number": sample.channel}],
        "ranking": [{"view": view} for view in ("worst", "worsening", "stubborn", "drying")],
        "api:compensation": [{"printer": printer.serial}],
    }
    found = {}
    for name, pattern in _routes(get_resolver()):
        parameters = re.findall(r"([\w-]+)/<(\w+):(\w+)>", pattern)
        values = {key: rows.get(before, {}).get(kind) for before, kind, key in parameters}
        known = len(values) == pattern.count("<") and None not in values.values()
        variants = queries.get(name, [{}] if name.startswith("api:") else [{"range": key} for key in RANGES])
        found[name] = [reverse(name, kwargs=values, query=query) for query in variants] if known else []
    return found


def slowest(client: Client, urls: list[str], rounds: int) -> Timing:
    """Each address's median time; of those, the longest. Queries are counted in a request of their own."""
    times, counts = [], []
    for url in urls:
        with CaptureQueriesContext(connection) as queries:
            status = _fetch(client, url)[0]
        if status >= 400:
            return Timing(0, 0, status)
        counts.append(len(queries))
        times.append(median(_fetch(client, url)[1] for _ in range(rounds)))
    return Timing(1000 * max(times), max(counts))


def _fetch(client: Client, url: str) -> tuple[int, float]:
    start = perf_counter()
    response = client.get(url)
    response.getvalue()
    return response.status_code, perf_counter() - start


def _routes(resolver: URLResolver, namespace: str = "", prefix: str = "") -> Iterator[tuple[str, str]]:
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from _routes(entry, inner, f"{prefix}{entry.pattern}")
        elif entry.name and entry.name not in LEFT_OUT:
            yield f"{namespace}{entry.name}", f"{prefix}{entry.pattern}"
