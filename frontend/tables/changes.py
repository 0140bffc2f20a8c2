"""The channels of recent scans that a new version would diagnose otherwise."""

from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from frontend.tables import columns


class NamedStateColumn(tables.Column):
    def render(self, value: str, table: Any) -> str:
        return table.states[value].html()

    def value(self, value: str) -> str:
        return value


class ChangeTable(tables.Table):
    """The list needs `states=`, by name."""

    printhead = tables.Column("Printhead", attrs=columns.styled("wide-only nowrap"))
    channel = tables.Column("Channel")
    before = NamedStateColumn("From", accessor="from", attrs=columns.styled("wraps"))
    after = NamedStateColumn("To", accessor="to", attrs=columns.styled("wraps"))

    def render_channel(self, value: int, record: dict[str, Any]) -> str:
        url = reverse("channel", args=[record["printhead_id"], value], query={"scan": record["part"]})
        return format_html('<a href="{}" title="{}">{}</a>', url, record["printhead"], value)

    def value_channel(self, value: int) -> int:
        return value
