"""Times every route that answers GET. They are read from the URL configuration, so a new page is never left out."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from pathlib import Path
from statistics import median
from time import perf_counter, process_time
from typing import Any

from django.db import connection
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from fleet.accounts.models import User
from fleet.alerts.models import Alert, Rule
from fleet.benchmarks.pages.seeding import Sample
from fleet.profiles.models import FaultClass

RANGES = ("24h", "7d", "30d", "90d", "all")
# The schema is the same for any fleet, and the health check asks the broker.
LEFT_OUT = {"api-schema", "api-docs", "health"}


@dataclass(frozen=True)
class Timing:
    milliseconds: float
    cpu_milliseconds: float
    queries: int
    status: int = 200


def addresses(sample: Sample, user: User) -> dict[str, list[str]]:
    """The addresses to time for each route's name. A route whose parameters have no sample gets none."""
    printer, head, fault_class = sample.printer, sample.part.printhead, FaultClass.objects.latest("code")
    # By the part of the path that comes before the parameter.
    rows: dict[str, dict[str, Any]] = {
        "printers": {"int": printer.pk, "path": printer.serial},
        "printheads": {"int": head.pk, "path": head.serial},
        "channels": {"int": sample.channel},
        "scans": {"uuid": sample.part.scan_id, "int": sample.part.pk},
        "sites": {"int": printer.site_id, "path": str(printer.site)},
        "people": {"int": user.pk, "path": user.username, "str": user.username},
        "alerts": {"int": Alert.objects.earliest("pk").pk},
        "examples": {"int": sample.part.profile.examples.earliest("pk").pk},
        "classes": {"int": fault_class.code},
        "fault-classes": {"path": fault_class.name},
        "runs": {"int": sample.run.pk},
        "versions": {"int": sample.run.version_id},
        **{word: {"int": Rule.objects.earliest("pk").pk} for word in ("rules", "alert-rules")},
        **{word: {"int": sample.part.profile_id} for word in ("profiles", "sets", "labels", "review")},
    }
    queries: dict[str, list[dict[str, Any]]] = {
        "search": [{"q": "sim"}],
        "channel-find": [{"number": sample.channel}],
        "ranking": [{"view": view} for view in ("worst", "worsening", "not_recovering", "drying_soon")],
        "api:compensation": [{"printer": printer.serial}],
    }
    found = {}
    for name, pattern in _routes(get_resolver()):
        parameters = re.findall(r"([\w-]+)/<(\w+):(\w+)>", pattern)
        values = {key: rows.get(before, {}).get(kind) for before, kind, key in parameters}
        if "<int:number>" in pattern:
            values["number"] = sample.channel
        known = len(values) == pattern.count("<") and None not in values.values()
        variants = queries.get(name, [{}] if name.startswith("api:") else [{"range": key} for key in RANGES])
        found[name] = [reverse(name, kwargs=values, query=query) for query in variants] if known else []
    return found


def slowest(client: Client, urls: list[str], rounds: int) -> Timing:
    """Each address's median times, after one request to warm up; of those, the longest."""
    response = client.get(urls[0])
    if response.status_code >= 400:
        return Timing(0, 0, 0, response.status_code)
    is_page = "html" in response.get("Content-Type", "")
    if is_page and "range=" in urls[0] and b"range=90d" not in response.getvalue():
        urls = urls[:1]  # it offers no choice of range
    tries = [[_fetch(client, url) for _ in range(rounds)] for url in urls]
    return Timing(
        max(median(one.milliseconds for one in same) for same in tries),
        max(median(one.cpu_milliseconds for one in same) for same in tries),
        max(one.queries for same in tries for one in same),
        max((one.status for same in tries for one in same if one.status >= 400), default=200),
    )


def _fetch(client: Client, url: str) -> Timing:
    queries = []

    def count(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        queries.append(sql)
        return execute(sql, *rest)

    start, cpu_start = perf_counter(), _cpu_seconds()
    with connection.execute_wrapper(count):
        response = client.get(url)
        response.getvalue()
    elapsed, cpu = perf_counter() - start, _cpu_seconds() - cpu_start
    return Timing(1000 * elapsed, 1000 * cpu, len(queries), response.status_code)


def _cpu_seconds() -> float:
    """Of this process and of its PostgreSQL backend, which a busy machine hardly changes. NaN except on Linux."""
    statistics = Path(f"/proc/{connection.connection.info.backend_pid}/schedstat")
    return process_time() + int(statistics.read_text().split()[0]) / 1e9 if statistics.exists() else nan


def _routes(resolver: URLResolver, namespace: str = "", prefix: str = "") -> Iterator[tuple[str, str]]:
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from _routes(entry, inner, f"{prefix}{entry.pattern}")
        elif entry.name and entry.name not in LEFT_OUT:
            yield f"{namespace}{entry.name}", f"{prefix}{entry.pattern}"
