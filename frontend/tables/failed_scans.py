"""The whole fleet's failed scans."""

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from fleet.printers.models import Printer
from fleet.scans.models import Scan
from frontend.tables import columns


class FailedScanTable(tables.Table):
    id = columns.ExportColumn("ID")
    printer = tables.Column("Printer", order_by="printer__serial", attrs=columns.styled("name"))
    received_at = columns.TimeColumn("Received", relative=True, classes="nowrap wide-only")
    error = tables.Column("Reason", orderable=False, attrs=columns.styled("prose"))
    retry = tables.Column(
        "Action", empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.styled("number")
    )

    class Meta:
        order_by = ("-received_at",)

    def render_printer(self, value: Printer) -> str:
        return format_html('<a href="{}#scans">{}</a>', reverse("printer", args=[value.pk]), value)

    def value_printer(self, value: Printer) -> str:
        return value.serial

    def render_retry(self, record: Scan) -> str:
        if not record.waveforms:
            return format_html('<span class="muted">{}</span>', "Waveforms expired")
        return columns.post_button(self, "Retry", "scan-retry", record.pk)
