"""The one kind of list: it sorts, filters, pages and exports, and keeps all of that in the URL."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from inspect import signature
from typing import Any, cast
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.forms import BaseForm, Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.formats import localize
from django.utils.functional import cached_property
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.timezone import template_localtime  # type: ignore[attr-defined]
from django_filters import FilterSet
from django_tables2 import Column, Table

from diagnosis.files.spreadsheet import safe_cell
from fleet.rest.ordering import in_stable_order


class RowFilters(Form):
    """Filters for rows that are not a queryset, such as the channels in an array."""

    def keeps(self, row: Any) -> bool:
        """Whether `row` passes `cleaned_data`."""
        raise NotImplementedError


class Listing:
    """A table with its filters. `name` prefixes its query parameters, so that a page can hold several.

    `shared` is for the columns, which find it as attributes of their table: `palette`, for one.
    """

    def __init__(
        self,
        request: HttpRequest,
        name: str,
        table: type[Table],
        rows: Iterable[Any],
        filters: type[FilterSet] | type[RowFilters] | None = None,
        *,
        per_page: int = 25,
        **shared: Any,
    ) -> None:
        self.request, self.name, self.per_page = request, name, per_page
        self.form: BaseForm | None = None
        if filters and issubclass(filters, RowFilters):
            self.form = form = filters(request.GET, prefix=name)
            rows = list(filter(form.keeps, rows)) if form.is_valid() else rows
        elif filters:
            filterset = cast(FilterSet, filters)(request.GET, rows, request=request, prefix=name)
            self.form, rows = filterset.form, filterset.qs
        self.table = table(rows, prefix=f"{name}-")
        vars(self.table).update(shared, request=request)
        if order := [key for key in request.GET.getlist(f"{name}-sort") if self._sorts_by(key)]:
            self.table.order_by = order
        if isinstance(self.table.data.data, QuerySet):
            self.table.data.data = in_stable_order(self.table.data.data)

    def _sorts_by(self, key: str) -> bool:
        column = key.removeprefix("-")
        return column in self.table.columns and bool(self.table.columns[column].orderable)

    @cached_property
    def page(self) -> Any:
        """The rows on show. A view may add to `records` what is worth fetching for these alone."""
        self.table.paginate(per_page=self.per_page)
        self.table.page = self.table.paginator.get_page(self.request.GET.get(f"{self.name}-page"))
        return self.table.page

    @property
    def records(self) -> list[Any]:
        return [row.record for row in self.page.object_list]

    def all_records(self) -> list[Any]:
        """Those of every page. Called before `page`, it spares that its two queries."""
        return list(self.table.data.data)

    def rows(self) -> Iterator[SafeString]:
        """The cells of each row on show. What a column's cells share is worked out once."""
        starts = {column.name: f"<td {column.attrs['td'].as_html()}>" for column in self.table.columns}
        for column in self.table.columns:
            # django-tables2 inspects it for every cell, which would take a third of the table's time.
            column.render = render_cell = partial(column.render)
            vars(render_cell)["__signature__"] = signature(render_cell.func)
        for row in self.page.object_list:
            yield SafeString("".join(f"{starts[column.name]}{_as_html(cell)}</td>" for column, cell in row.items()))

    @property
    def is_filtered(self) -> bool:
        return bool(self.form and self.form.has_changed())

    @property
    def other_parameters(self) -> list[tuple[str, str]]:
        """What the URL holds besides this list's filters and page, for the filter form to carry along."""
        own = {field.html_name for field in self.form or ()} | {f"{self.name}-page"}
        return [(key, value) for key, values in self.request.GET.lists() if key not in own for value in values]

    @property
    def unfiltered_url(self) -> str:
        return f"?{urlencode(self.other_parameters)}"

    def as_csv(self) -> HttpResponse:
        for bound in self.table.columns.iterall():
            # A table's `render_x` would otherwise put its HTML in place of the column's plain value.
            if type(bound.column).value is not Column.value and not hasattr(self.table, f"value_{bound.name}"):
                bound.value = bound.column.value
        response = HttpResponse(content_type="text/csv; charset=utf-8")
        response["Content-Disposition"] = f'attachment; filename="{self.name}.csv"'
        response.write("\ufeff")  # Without it, Excel does not read UTF-8.
        csv.writer(response).writerows(
            [safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.table.as_values()
        )
        return response


def _as_html(cell: Any) -> str:
    """As a template would show it."""
    return conditional_escape(cell if isinstance(cell, str) else localize(template_localtime(cell)))


def render_page(request: HttpRequest, template: str, context: Mapping[str, Any]) -> HttpResponse:
    """The page, or with `?export=NAME` every row of that list of it as CSV."""
    for value in context.values():
        if isinstance(value, Listing) and value.name == request.GET.get("export"):
            return value.as_csv()
    return render(request, template, context)
