"""Names that differ only in letter case are one name, unless both are stored already."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Collate, Upper


def capitals(name: str) -> str:
    """Of a to z only, on which Python and PostgreSQL agree whatever the database's locale."""
    return name.encode().upper().decode()


def stored_spellings(rows: QuerySet[Any], field: str, names: Collection[str]) -> dict[str, str]:
    """For each name that `rows` hold: itself if it is stored so, or else its oldest spelling. At most two queries."""
    found = {name: name for name in rows.filter(**{f"{field}__in": names}).values_list(field, flat=True)}
    if others := set(names) - found.keys():
        in_capitals = rows.alias(capitals=Upper(Collate(field, "C")))
        alike = in_capitals.filter(capitals__in=[capitals(name) for name in others]).order_by("-pk")
        oldest = {capitals(name): name for name in alike.values_list(field, flat=True)}
        found |= {name: oldest[capitals(name)] for name in others if capitals(name) in oldest}
    return found
