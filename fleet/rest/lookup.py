from typing import TypeVar

from django.db.models import Model, QuerySet
from rest_framework.exceptions import NotFound

Row = TypeVar("Row", bound=Model)


def find(rows: QuerySet[Row], noun: str, **key: str) -> Row:
    """The row that a route names, or a 404 that says what is missing."""
    ((field, value),) = key.items()
    # PostgreSQL refuses to look for a NUL, and no name holds one.
    row = None if "\0" in value else rows.filter(**key).first()
    if row is None:
        raise NotFound({field: f"there is no such {noun}"})
    return row
