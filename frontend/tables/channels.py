"""Channels of one printhead scan. Rows are dicts, since results are stored as arrays."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.utils.html import format_html

from fleet.profiles.models import FaultClass
from frontend.formats import time_html, time_text
from frontend.listing import RowFilters
from frontend.tables import columns
from frontend.timerange import url_in_range
from frontend.widgets import badge


class ChannelTable(tables.Table):
    """The list needs `palette=` and `result=`, the printhead scan."""

    channel = tables.Column("Channel", attrs=columns.styled("name"))
    state = columns.StateColumn("State")
    since = columns.TimeColumn("Faulty since")
    or_earlier = columns.ExportColumn("Or earlier")
    confidence = columns.ShareColumn("Confidence", classes="wide-only")
    score = columns.NumberColumn("Score", digits=1, classes="wide-only")
    resistance_ratio = columns.NumberColumn("Resistance ratio", digits=2, classes="wide-only")
    mask = columns.ExportColumn("Mask", order_by="is_masked")

    class Meta:
        order_by = ("mask", "channel")  # a long masked edge must not push the faults that matter off the first page

    def render_channel(self, value: int) -> str:
        url = url_in_range(self.request, "channel", self.result.printhead_id, value, scan=self.result.pk)
        return format_html('<a href="{}" aria-label="Channel {}">{}</a>', url, value, value)

    def value_channel(self, value: int) -> int:
        return value

    def render_state(self, record: dict[str, Any]) -> str:
        state = self.palette[record["state"]].html()
        return (
            format_html('<div class="row">{} {}</div>', state, badge(record["mask"].label)) if record["mask"] else state
        )

    def value_state(self, value: int) -> str:
        return self.palette[value].name

    def render_since(self, record: dict[str, Any]) -> str:
        since = time_html(record["since"], time_text(record["since"]))
        return format_html('{} <span class="muted">or earlier</span>', since) if record["or_earlier"] else since


class ChannelFilters(RowFilters):
    state = forms.ModelChoiceField(
        FaultClass.objects.exclude(name="healthy"), to_field_name="name", required=False, empty_label="Any fault"
    )

    def keeps(self, row: dict[str, Any]) -> bool:
        state = self.cleaned_data["state"]
        return state is None or row["state"] == state.code
