"""Everything that is registered, in use or archived, for admins."""

from datetime import datetime, timedelta
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import QuerySet

from fleet.corrections.models import Correction
from fleet.printers.models import Site
from frontend.formats import UNITS
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.widgets import badge

WIDE = columns.styled("wide-only")


class InUseColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__("Status", empty_values=())

    def render(self, value: datetime | None) -> str:
        return badge(self.value(value), "neutral" if value else "ok")

    def value(self, value: datetime | None) -> str:
        return "Archived" if value else "In use"


class RegisteredPrinterTable(tables.Table):
    printer = columns.NameColumn("Printer", route="printer-settings", accessor="shown_name")
    serial = tables.Column("Serial", attrs=WIDE)
    site = tables.Column("Site", accessor="site__name")
    default_profile = tables.Column("Default profile", attrs=WIDE)
    time_zone = columns.ExportColumn("Time zone")
    expected_interval = tables.Column("Expected every", default="Learnt", attrs=WIDE)
    archived_at = InUseColumn()

    class Meta:
        order_by = ("printer",)

    def render_expected_interval(self, value: timedelta) -> str:
        seconds = value.total_seconds()
        unit, length = next((entry for entry in UNITS if seconds % entry[1] == 0), ("s", 1))
        return f"{seconds / length:.10g} {unit}"


class RegisteredPrintheadTable(tables.Table):
    serial = columns.NameColumn("Printhead", route="printhead-manage")
    printer = tables.Column("Printer", order_by=("printer__name", "printer__serial", "slot"))
    slot = columns.NumberColumn("Slot")
    profile = tables.Column("Profile", accessor="profile__name", attrs=WIDE)
    archived_at = InUseColumn()

    class Meta:
        order_by = ("serial",)

    def value_printer(self, value: Any) -> str:
        return str(value)


class SiteTable(tables.Table):
    name = columns.NameColumn("Site", route="equipment-site")
    printer_count = columns.NumberColumn("Printers")
    archived_printer_count = columns.NumberColumn("Archived printers")

    class Meta:
        order_by = ("name",)


class CorrectionTable(tables.Table):
    at = columns.TimeColumn("When", classes="nowrap")
    by = tables.Column("By", accessor="by__username", default="Inkpulse", attrs=columns.styled("nowrap"))
    summary = tables.Column("What", orderable=False, attrs=columns.styled("prose"))
    effects = tables.Column("Effects", orderable=False, attrs=columns.styled("wide-only prose"))

    class Meta:
        order_by = ("-at",)

    def render_effects(self, value: dict[str, int]) -> str:
        return "; ".join(f"{what}: {count:,}" for what, count in value.items())


class InUseFilter(filters.ChoiceFilter):
    def __init__(self) -> None:
        super().__init__(
            label="Status", choices=(("in-use", "In use"), ("archived", "Archived")), empty_label="Any status"
        )

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        return rows.filter(archived_at__isnull=value == "in-use") if value else rows


class RegisteredPrinterFilters(filters.FilterSet):
    search = TextFilter("Name or serial", "name", "serial")
    site = filters.ModelChoiceFilter(label="Site", queryset=Site.objects.order_by("name"), empty_label="All sites")
    status = InUseFilter()


class RegisteredPrintheadFilters(filters.FilterSet):
    search = TextFilter("Serial or printer", "serial", "printer__name", "printer__serial")
    status = InUseFilter()


class SiteFilters(filters.FilterSet):
    search = TextFilter("Name", "name")


class CorrectionFilters(filters.FilterSet):
    search = TextFilter("Name or person", "summary", "by__username")
    kind = filters.ChoiceFilter(label="Kind", choices=Correction.Kind.choices, empty_label="All kinds")
