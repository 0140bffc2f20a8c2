"""Filters that look alike in every list."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet


class TextFilter(filters.CharFilter):
    """Finds text in any of `fields`."""

    def __init__(self, placeholder: str, *fields: str) -> None:
        super().__init__(
            label=f"Search by {placeholder.lower()}", widget=forms.SearchInput({"placeholder": placeholder})
        )
        self.searched = fields

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        matches = Q(*((f"{field}__icontains", value) for field in self.searched), _connector=Q.OR)
        return rows.filter(matches) if value else rows
