"""Channels of one printhead scan. Rows are dicts, since results are stored as arrays."""

from typing import Any

import django_tables2 as tables
from django import forms

from fleet.profiles.models import FaultClass
from frontend.listing import RowFilters
from frontend.tables import columns


class ChannelTable(tables.Table):
    channel = tables.Column("Channel", attrs=columns.styled("name"))
    state = columns.StateColumn("State")
    confidence = columns.ShareColumn("Confidence")
    score = columns.NumberColumn("Score", digits=1, classes="wide-only")
    resistance_ratio = columns.NumberColumn("Resistance ratio", digits=2, classes="wide-only")

    class Meta:
        order_by = ("channel",)


class ChannelFilters(RowFilters):
    state = forms.ModelChoiceField(
        FaultClass.objects.exclude(name="healthy"), to_field_name="name", required=False, empty_label="Any fault"
    )

    def keeps(self, row: dict[str, Any]) -> bool:
        state = self.cleaned_data["state"]
        return state is None or row["state"] == state.code
