"""Every route that the URL resolver knows, and who access.txt says may use it."""

from collections import defaultdict
from pathlib import Path
from uuid import UUID

from django.urls import URLResolver, get_resolver, reverse
from django.urls.converters import UUIDConverter

from fleet.rest.errors import no_such_route

KEY = 987_654  # stands for every number and name in a URL
ROLES = ("viewer", "engineer", "admin")
CALLERS = ("stranger", "printer", *ROLES)
ADMITS = {"anyone": CALLERS, "nobody": (), "printer": ("printer",)} | {role: ROLES[n:] for n, role in enumerate(ROLES)}


def _walk(patterns, namespace=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from _walk(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)
        elif pattern.callback is not no_such_route:
            yield f"{namespace}{pattern.name}", pattern


def routes():
    found = list(_walk(get_resolver().url_patterns))
    assert len(dict(found)) == len(found), "every route needs a name of its own"
    return dict(found)


def url_of(name, pattern):
    converters = pattern.pattern.converters.values()
    return reverse(name, args=[UUID(int=KEY) if isinstance(kind, UUIDConverter) else KEY for kind in converters])


def is_rest(pattern):
    return hasattr(pattern.callback, "cls")


def stated_access():
    """{route: {method: callers}}"""
    lines = [line.split() for line in Path(__file__).with_name("access.txt").read_text().splitlines()]
    rows = {line[0]: [rule.split("=") for rule in line[1:]] for line in lines if line and line[0][0] != "#"}
    return defaultdict(dict) | {
        name: {method: {caller for word in who.split(",") for caller in ADMITS[word]} for method, who in rules}
        for name, rules in rows.items()
    }
