"""Planned stops, and a printer's rest in a few words."""

from datetime import timedelta

import django_tables2 as tables
from django.utils import dateformat, timezone
from django.utils.html import format_html

from fleet.hours.models import Stop
from fleet.hours.schedules import Cause, Rest
from frontend.formats import time_html
from frontend.tables import columns


def rest_text(rest: Rest) -> str:
    state = "Stopped" if rest.cause == Cause.STOP else "Resting"
    if rest.until is None:
        return state
    shape = "D H:i" if rest.until - timezone.now() < timedelta(days=6) else "j M"
    until = time_html(rest.until, dateformat.format(timezone.localtime(rest.until), shape))
    return format_html("{} until {}", state, until)


class StopTable(tables.Table):
    starts_at = columns.TimeColumn("From")
    ends_at = columns.TimeColumn("Until")
    reason = tables.Column("Reason", empty_values=(), attrs=columns.styled("prose"))
    planned_by = columns.ExportColumn("Planned by")
    call_off = tables.Column("", empty_values=(), orderable=False, exclude_from_export=True)

    class Meta:
        order_by = ("-starts_at",)

    def render_reason(self, record: Stop) -> str:
        scope = f"All of {record.site}" if record.site else "This printer"
        return format_html('{}<div class="muted small">{} · {}</div>', record.reason, scope, record.planned_by)

    def value_reason(self, record: Stop) -> str:
        return record.reason

    def render_call_off(self, record: Stop) -> str:
        if not self.request.user.is_engineer:
            return ""
        text = "End now" if record.starts_at < timezone.now() < record.ends_at else "Remove"
        return columns.post_button(self, text, "stop-call-off", record.pk)
