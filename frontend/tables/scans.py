"""A printer's scans."""

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from fleet.scans.models import Scan
from frontend.tables import columns
from frontend.widgets import badge

TONES = {Scan.Status.QUEUED: "info", Scan.Status.DIAGNOSED: "ok", Scan.Status.FAILED: "critical"}


class ScanTable(tables.Table):
    id = columns.ExportColumn("ID")
    taken_at = columns.TimeColumn("Taken")
    status = tables.Column("Status")
    outcome = tables.Column("Result", empty_values=(), orderable=False, attrs=columns.styled("prose"))
    channels = columns.NumberColumn("Channels", classes="wide-only")
    faulty = columns.NumberColumn("Faulty", classes="wide-only")
    diagnoses = tables.Column(
        "Diagnoses", accessor="pk", orderable=False, exclude_from_export=True, attrs=columns.styled("number wide-only")
    )

    class Meta:
        order_by = ("-taken_at",)

    def render_status(self, record: Scan) -> str:
        if record.awaiting_model:
            return badge("Awaiting a model", "warning")
        return badge(record.get_status_display(), TONES[Scan.Status(record.status)])

    def value_status(self, record: Scan) -> str:
        return record.status

    def render_outcome(self, record: Scan) -> str:
        if record.status == Scan.Status.FAILED and record.waveforms and self.request.user.is_engineer:
            button = columns.post_button(self, "Retry", "scan-retry", record.pk)
            return format_html('<div class="with-button"><span>{}</span>{}</div>', record.error, button)
        if record.status == Scan.Status.FAILED and not record.waveforms:
            return f"{record.error} Its waveforms have expired, so it cannot be retried."
        if record.status != Scan.Status.DIAGNOSED:
            return record.error or "Stored, and waiting for a worker."
        return self.palette.faults_html(record.counts) if record.faulty else "No faulty channels"

    def value_outcome(self, record: Scan) -> str:
        return record.error or self.palette.faults_text(record.counts)

    def render_faulty(self, record: Scan) -> str:
        return f"{record.faulty:,}" if record.status == Scan.Status.DIAGNOSED else "—"

    def value_faulty(self, record: Scan) -> int | None:
        return record.faulty if record.status == Scan.Status.DIAGNOSED else None

    def render_diagnoses(self, record: Scan) -> str:
        if record.status != Scan.Status.DIAGNOSED:
            return "—"
        if record.pk in self.expired:
            return format_html('<span class="muted">{}</span>', "Expired")
        url = reverse("api:scan-diagnoses", args=[record.pk], query={"format": "csv"})
        return format_html('<a href="{}" download>Download</a>', url)


class ScanFilters(filters.FilterSet):
    status = filters.ChoiceFilter(label="Status", choices=Scan.Status.choices, empty_label="Any status")
