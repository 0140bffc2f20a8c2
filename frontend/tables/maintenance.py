"""The maintenance log, and a printhead's drying channels."""

from datetime import datetime
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from fleet.maintenance.models import Action, Maintenance
from frontend.formats import time_html
from frontend.listing import RowFilters
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.timerange import url_in_range
from frontend.widgets import badge

HOUR = 3600


def time_left(moment: datetime) -> str:
    """Finer than `age_text`, which would call 47 hours a day."""
    hours = (moment - timezone.now()).total_seconds() / HOUR
    if hours <= 0:
        return "now"
    if hours < 1.5:
        return f"in {max(1, round(hours * 60))} min"
    return f"in {hours:.0f} h" if hours < 72 else f"in {hours / 24:.0f} d"


class DueColumn(columns.TimeColumn):
    def render(self, value: datetime) -> str:
        return time_html(value, time_left(value))


class LogTable(tables.Table):
    performed_at = columns.TimeColumn("When")
    action = tables.Column("Action")
    printhead = tables.Column("Printhead", order_by="printhead__serial", attrs=columns.styled("name"))
    printer = columns.ExportColumn("Printer", accessor="printer__serial")
    outcome = tables.Column("Result", order_by="recovered", exclude_from_export=True)
    faulty_before = columns.ExportColumn("Faulty before")
    recovered = columns.ExportColumn("Recovered")
    note = columns.ExportColumn("Note")
    logged_by = tables.Column(
        "Logged by", order_by="logged_by__username", empty_values=(), attrs=columns.styled("wide-only muted")
    )
    remove = tables.Column(
        format_html('<span class="visually-hidden">{}</span>', "Remove"),
        accessor="pk",
        orderable=False,
        exclude_from_export=True,
        attrs=columns.styled("shrink wide-only"),
    )

    class Meta:
        order_by = ("-performed_at",)

    def render_action(self, value: str, record: Maintenance) -> str:
        return format_html('{}<div class="muted small log-note">{}</div>', value, record.note)

    def value_action(self, record: Maintenance) -> str:
        return record.action

    def render_printhead(self, record: Maintenance) -> str:
        link = url_in_range(self.request, "printhead", record.printhead_id)
        markup = '<a href="{}">{}</a><div class="muted small">{}</div>'
        return format_html(markup, link, record.printhead, record.printer or "")

    def value_printhead(self, record: Maintenance) -> str:
        return record.printhead.serial

    def render_outcome(self, value: str, record: Maintenance) -> str:
        if not record.faulty_before:
            return format_html('<span class="muted">{}</span>', value)
        share = (record.recovered or 0) / record.faulty_before
        return badge(value, "ok" if share >= 0.8 else "warning" if share else "critical")

    def render_logged_by(self, record: Maintenance) -> str:
        return str(record.logged_by or "The printer")

    def render_remove(self, record: Maintenance) -> str:
        if not self.request.user.is_engineer:
            return ""
        return format_html(
            '<form method="post" action="{}"><input type="hidden" name="csrfmiddlewaretoken" value="{}">'
            '<button class="button quiet" data-confirm="Remove this entry from the log? ({})">Remove</button></form>',
            reverse("maintenance-remove", args=[record.pk], query={"next": self.request.get_full_path()}),
            get_token(self.request),
            record,
        )


class PrintheadLogTable(LogTable):
    printhead = columns.ExportColumn("Printhead")


class ActionFilter(filters.FilterSet):
    action = filters.ChoiceFilter(label="Action", choices=Action.choices, empty_label="Any action")


class LogFilters(ActionFilter):
    search = TextFilter("Printer or printhead", "printer__serial", "printer__name", "printhead__serial")


class DryingTable(tables.Table):
    """The list needs `printhead=`."""

    channel = tables.Column("Channel", attrs=columns.styled("name"))
    dry_at = DueColumn("Deeply dried")
    earliest = DueColumn("Earliest")
    latest = DueColumn("Latest")
    resistance_ratio = columns.NumberColumn("Resistance ratio", digits=2, classes="wide-only")

    class Meta:
        order_by = ("dry_at",)

    def render_channel(self, value: int) -> str:
        return format_html(
            '<a href="{}">{}</a>', url_in_range(self.request, "channel", self.printhead.pk, value), value
        )

    def value_channel(self, value: int) -> int:
        return value


class DryingFilters(RowFilters):
    within = forms.TypedChoiceField(
        label="Deeply dried within",
        coerce=int,
        required=False,
        choices=[("", "At any time"), *((hours, f"Within {hours} h") for hours in (2, 8, 24))],
    )

    def keeps(self, row: dict[str, Any]) -> bool:
        hours = self.cleaned_data["within"]
        return not hours or (row["dry_at"] - timezone.now()).total_seconds() <= hours * HOUR
