"""Where a printhead has been."""

from typing import Any

import django_tables2 as tables
from django.utils.html import format_html

from frontend.tables import columns
from frontend.timerange import url_in_range


class InstallationTable(tables.Table):
    printer = tables.Column("Printer", order_by=("printer__name", "printer__serial"), attrs=columns.styled("name"))
    slot = columns.NumberColumn("Slot")
    installed_at = columns.TimeColumn("Installed")
    removed_at = columns.TimeColumn("Removed", default="Still installed")
    reason = tables.Column("How it came", attrs=columns.styled("wide-only"))
    removal = tables.Column("How it left", attrs=columns.styled("wide-only"))

    class Meta:
        order_by = ("-installed_at",)

    def render_printer(self, value: Any) -> str:
        return format_html('<a href="{}">{}</a>', url_in_range(self.request, "printer", value.pk), value)

    def value_printer(self, value: Any) -> str:
        return str(value)
