"""Printheads, from `overview.printheads_with_health`."""

import django_filters as filters
import django_tables2 as tables

from frontend.health import HealthFilter
from frontend.tables import columns


class PrintheadTable(tables.Table):
    slot = tables.Column("Slot", attrs=columns.styled("shrink muted"))
    serial = columns.NameColumn("Printhead", route="printhead")
    profile = columns.ExportColumn("Profile", accessor="profile__name")
    health = columns.HealthColumn("Status", order_by=("health", "share"))
    counts = columns.FaultsColumn("Faults")
    channels = columns.ExportColumn("Channels")
    faulty = columns.FaultyColumn("Faulty")
    share = columns.ShareColumn("Share", classes="wide-only")
    trend = columns.TrendColumn("Trend")
    scanned_at = columns.TimeColumn("Last scan", relative=True, classes="wide-only")

    class Meta:
        order_by = ("slot",)


class PrintheadFilters(filters.FilterSet):
    health = HealthFilter()
