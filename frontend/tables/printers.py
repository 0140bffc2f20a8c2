"""The fleet's printers, from `overview.printers_with_health`."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html

from fleet.dashboard import search
from fleet.printers.models import Printer, Site
from frontend.health import HealthFilter
from frontend.tables import columns
from frontend.tables.hours import rest_text
from frontend.tables.selects import FilterSelect


class PrinterColumn(columns.NameColumn):
    def render(self, record: Printer, table: Any) -> str:
        parts = (record.name and record.serial, record.simulated and "Simulated")
        details = " · ".join(str(part) for part in parts if part)
        # On a phone the site's own column is hidden.
        markup = '{}<div class="muted small">{}</div><div class="muted small phone-only">{}</div>'
        return format_html(markup, super().render(record, table), details, record.site or "")


class PrinterHealthColumn(columns.HealthColumn):
    def render(self, value: int, record: Any = None) -> str:
        if not (rest := getattr(record, "resting", None)):
            return super().render(value)
        return format_html('{}<div class="muted small">{}</div>', super().render(value), rest_text(rest))


class PrinterTable(tables.Table):
    site = tables.Column(
        "Site",
        accessor="site__name",
        order_by=("site__name", "-health", "name", "serial"),
        attrs=columns.styled("muted wide-only"),
    )
    printer = PrinterColumn("Printer", route="printer", accessor="serial", order_by=("name", "serial"))
    serial = columns.ExportColumn("Serial")
    simulated = columns.ExportColumn("Simulated")
    health = PrinterHealthColumn("Status", order_by=("health", "worst_share"))
    counts = columns.FaultsColumn("Faults", exclude_from_export=True)
    faulty = columns.FaultyColumn("Faulty")
    channels = columns.ExportColumn("Channels")
    worst_share = columns.ShareColumn("Worst printhead", classes="wide-only")
    trend = columns.TrendColumn("Trend")
    scanned_at = columns.TimeColumn("Last scan", relative=True, classes="wide-only")

    class Meta:
        order_by = ("site",)


class PrinterFilters(filters.FilterSet):
    search = filters.CharFilter(
        label="Search by name or serial",
        method="matching",
        widget=forms.SearchInput({"placeholder": "Name or serial"}),
    )
    site = filters.ModelChoiceFilter(
        label="Site", queryset=Site.objects.order_by("name"), empty_label="All sites", widget=FilterSelect
    )
    health = HealthFilter()

    def matching(self, printers: QuerySet[Printer], name: str, text: str) -> QuerySet[Printer]:
        return search.named_or_carrying(printers, text)
