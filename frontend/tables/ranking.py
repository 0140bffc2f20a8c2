"""Printheads across the fleet, from `ranking.printheads_in_service`."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.utils.html import format_html

from fleet.maintenance.advice import NextAction
from fleet.maintenance.ranking import RANKINGS
from fleet.printers.models import Site
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.tables.maintenance import DueColumn
from frontend.widgets import badge


class PlacedPrintheadColumn(columns.NameColumn):
    def render(self, record: Any, table: Any) -> str:
        place = f"{record.printer} · slot {record.slot}" if record.printer else "Not installed"
        return format_html('{}<div class="muted small">{}</div>', super().render(record, table), place)


class ChangeColumn(columns.NumberColumn):
    def render(self, value: float) -> str:
        return f"{value * 100:+.1f} pt".replace("-", "−") if abs(value) >= 0.0005 else "—"


class RankingTable(tables.Table):
    serial = PlacedPrintheadColumn("Printhead", route="printhead")
    printer = columns.ExportColumn("Printer", accessor="printer__serial")
    site = columns.ExportColumn("Site", accessor="printer__site__name")
    health = columns.HealthColumn("Status", order_by=("health", "share"), attrs=columns.styled("wide-only"))
    faulty = columns.FaultyColumn("Faulty", classes="wide-only")
    share = columns.ShareColumn("Share")
    change = ChangeColumn("In a day", classes="wide-only")
    next_action = tables.Column("Next action", orderable=False, attrs=columns.styled("prose"))
    scanned_at = columns.TimeColumn("Last scan", relative=True, classes="wide-only nowrap")

    class Meta:
        order_by = RANKINGS["worst"].order
        sequence = ("...", "next_action", "scanned_at")

    def render_next_action(self, value: NextAction) -> str:
        text = badge(value.text.rstrip("."), "critical") if value.replace else value.text
        return format_html('{}<div class="muted small wide-only">{}</div>', text, value.reason)

    def value_next_action(self, value: NextAction | None) -> str:
        return value.text if value else ""


class WorseningTable(RankingTable):
    share = columns.ShareColumn("Share", classes="wide-only")
    change = ChangeColumn("In a day")

    class Meta(RankingTable.Meta):
        order_by = RANKINGS["worsening"].order


class NotRecoveringTable(RankingTable):
    share = columns.ShareColumn("Share", classes="wide-only")
    change = columns.ExportColumn("In a day")
    stubborn = columns.NumberColumn("Stubborn", order_by=("replace", "stubborn"))
    maintained_at = columns.TimeColumn("Maintained", relative=True, classes="wide-only nowrap")

    class Meta(RankingTable.Meta):
        order_by = ("-stubborn",)


class DryingSoonTable(RankingTable):
    share = columns.ExportColumn("Share")
    change = columns.ExportColumn("In a day")
    drying = columns.NumberColumn("Drying", classes="wide-only")
    dry_at = DueColumn("First dried", classes="nowrap")

    class Meta(RankingTable.Meta):
        order_by = RANKINGS["drying_soon"].order


class RankingFilters(filters.FilterSet):
    search = TextFilter("Printhead or printer", "serial", "printer__serial", "printer__name")
    site = filters.ModelChoiceFilter(
        "printer__site", label="Site", queryset=Site.objects.order_by("name"), empty_label="All sites"
    )
