from typing import Any

from django.db.models import F, QuerySet
from rest_framework.filters import OrderingFilter
from rest_framework.request import Request

_NEVER_BLANK = {"health"}  # named plainly, since Django would build its long expression a second time


def in_stable_order(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Blanks come last either way, and ties go by key so that no row shows on two pages."""

    def blanks_last(key: Any) -> Any:
        if not isinstance(key, str) or key.removeprefix("-") in _NEVER_BLANK:
            return key
        return F(key[1:]).desc(nulls_last=True) if key.startswith("-") else F(key).asc(nulls_last=True)

    return rows.order_by(*map(blanks_last, rows.query.order_by or rows.model._meta.ordering), "pk")


class StableOrdering(OrderingFilter):
    """`?ordering=`, sorting as the pages do."""

    def filter_queryset(self, request: Request, queryset: Any, view: Any) -> Any:
        return in_stable_order(super().filter_queryset(request, queryset, view))
