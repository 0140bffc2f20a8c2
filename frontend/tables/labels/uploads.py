import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from fleet.labels.models import UploadedLabels
from frontend.tables import columns
from frontend.widgets import badge

STATUS_TONES = {"waiting": "info", "accepted": "ok", "rejected": "neutral"}


def status_badge(upload: UploadedLabels) -> str:
    return badge(upload.get_status_display(), STATUS_TONES[upload.status])


class UploadTable(tables.Table):
    printer = tables.Column("Printer", "scan__printer", order_by="scan__printer__serial", attrs=columns.styled("name"))
    received_at = columns.TimeColumn("Received", accessor="scan__received_at", classes="wide-only")
    labelled = columns.NumberColumn("Labels", accessor="scan__labelled")
    status = tables.Column("Status")
    by = tables.Column("Reviewed by", accessor="reviewed_by__username", attrs=columns.styled("wide-only"))

    class Meta:
        order_by = ("-status", "-received_at")

    def render_printer(self, record: UploadedLabels) -> str:
        return format_html('<a href="{}">{}</a>', reverse("labels-upload", args=[record.pk]), record.scan.printer)

    def value_printer(self, record: UploadedLabels) -> str:
        return record.scan.printer.serial

    def render_status(self, record: UploadedLabels) -> str:
        return status_badge(record)

    def value_status(self, record: UploadedLabels) -> str:
        return record.status


class UploadFilters(filters.FilterSet):
    status = filters.ChoiceFilter(label="Status", choices=UploadedLabels.Status.choices, empty_label="Any status")
