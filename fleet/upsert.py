"""Writes many rows in one statement. The ORM prepares each value and array element in Python, which is far slower."""

import json
from collections.abc import Sequence
from datetime import datetime

from django.db import connection
from django.db.models import Model


def upsert(rows: Sequence[Model]) -> None:
    """Insert these rows of one model, or replace those with their primary keys. Each must have its key."""
    if not rows:
        return
    meta, quoted = rows[0]._meta, connection.ops.quote_name
    columns = {str(field.column): field for field in meta.concrete_fields}
    values = [{column: getattr(row, field.attname) for column, field in columns.items()} for row in rows]
    table, key = quoted(meta.db_table), quoted(str(meta.pk.column))
    changes = ", ".join(f"{name} = excluded.{name}" for name in map(quoted, columns) if name != key)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, %s) "
            f"ON CONFLICT ({key}) DO UPDATE SET {changes}",
            [json.dumps(values, default=_as_text, allow_nan=False)],
        )


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return rf"\x{value.hex()}"
    raise TypeError(f"upsert cannot write a {type(value).__name__}")
