"""Rules, destinations, and what was sent to them."""

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from fleet.alerts.models import Delivery, Destination, Rule, Severity
from frontend.formats import time_text
from frontend.tables import columns
from frontend.tables.alerts import SeverityColumn
from frontend.widgets import badge

ENABLED = ((True, "Enabled"), (False, "Disabled"))


def _button_column(title: str) -> tables.Column:
    return tables.Column(
        title, accessor="pk", orderable=False, exclude_from_export=True, attrs=columns.styled("shrink")
    )


class EnabledColumn(tables.Column):
    def render(self, value: bool) -> str:
        return badge("Enabled", "ok") if value else badge("Disabled", "neutral")

    def value(self, value: bool) -> str:
        return "enabled" if value else "disabled"


class RuleTable(tables.Table):
    name = tables.Column("Rule", attrs=columns.styled("prose"))
    condition = columns.ExportColumn("Condition")
    severity = SeverityColumn("Severity", initial_sort_descending=True)
    raise_after = columns.NumberColumn("Scans to raise", classes="wide-only")
    clear_after = columns.NumberColumn("Scans to clear", classes="wide-only")
    open_alerts = columns.NumberColumn("Open alerts", classes="wide-only")
    enabled = EnabledColumn("Status")

    def render_name(self, record: Rule) -> str:
        name = format_html("<strong>{}</strong>", record.name)
        if self.request.user.is_admin:
            name = format_html('<a href="{}">{}</a>', reverse("alerts-rule", args=[record.pk]), name)
        return format_html('{}<div class="muted small">{}</div>', name, record.condition)

    def value_name(self, record: Rule) -> str:
        return record.name

    def render_raise_after(self, record: Rule) -> str:
        return "—" if record.kind in Rule.OF_PRINTERS else str(record.raise_after)

    def value_raise_after(self, record: Rule) -> int | None:
        return None if record.kind in Rule.OF_PRINTERS else record.raise_after

    def render_clear_after(self, record: Rule) -> str:
        return "—" if record.kind == Rule.Kind.DOUBTFUL else str(record.clear_after)

    def value_clear_after(self, record: Rule) -> int | None:
        return None if record.kind == Rule.Kind.DOUBTFUL else record.clear_after


class EnabledFilters(filters.FilterSet):
    enabled = filters.ChoiceFilter(label="Status", choices=ENABLED, empty_label="Any status")


class RuleChangeTable(tables.Table):
    at = columns.TimeColumn("When", classes="shrink")
    rule = tables.Column("Rule", accessor="rule__name")
    summary = tables.Column("Change", orderable=False, attrs=columns.styled("prose"))
    by = tables.Column("By", accessor="by__username", attrs=columns.styled("wide-only"))

    class Meta:
        order_by = ("-at",)


class RuleChangeFilters(filters.FilterSet):
    rule = filters.ModelChoiceFilter(label="Rule", queryset=Rule.objects.order_by("name"), empty_label="Any rule")


class DestinationTable(tables.Table):
    name = columns.NameColumn("Destination", route="alerts-destination")
    service = tables.Column("Service", attrs=columns.styled("wide-only"))
    least_severity = tables.Column("Receives", attrs=columns.styled("wide-only"))
    last_sent_at = columns.TimeColumn("Last sent", relative=True, classes="wide-only")
    waiting = columns.NumberColumn("Waiting", classes="wide-only")
    enabled = EnabledColumn("Status")
    test = _button_column("Test")

    class Meta:
        order_by = ("name",)

    def render_least_severity(self, record: Destination) -> str:
        return "Critical alerts" if record.least_severity == Severity.CRITICAL else "All alerts"

    def render_enabled(self, record: Destination, column: EnabledColumn) -> str:
        return badge("Locked", "critical") if record.enabled and record.locked else column.render(record.enabled)

    def render_test(self, record: Destination) -> str:
        return columns.post_button(self, "Send a test", "alerts-destination-test", record.pk)


class DeliveryTable(tables.Table):
    created_at = columns.TimeColumn("Queued", classes="shrink wide-only")
    destination = tables.Column("Destination", accessor="destination__name", attrs=columns.styled("alert-place"))
    body = tables.Column("Message", orderable=False, attrs=columns.styled("prose wide-only"))
    status = tables.Column("Status", attrs=columns.styled("prose"))
    error = columns.ExportColumn("Error")
    attempts = columns.NumberColumn("Attempts", classes="wide-only")
    again = _button_column("Retry")

    class Meta:
        order_by = ("-created_at",)

    def render_body(self, record: Delivery) -> str:
        if record.outage:
            return format_html('{}<div class="muted small">{}</div>', record.outage, record.body.partition("\n")[0])
        if not record.event:
            return "Test"
        url, subject = reverse("alert", args=[record.event.alert_id]), record.body.partition("\n")[0]
        return format_html('<a href="{}">{}</a><div class="muted small">{}</div>', url, record.event, subject)

    def value_body(self, record: Delivery) -> str:
        return f"{record.title}\n{record.body}"

    def render_status(self, record: Delivery) -> str:
        status, detail = badge("Sent", "ok"), record.error
        if record.status == Delivery.Status.FAILED:
            status = badge("Failed", "critical")
        elif record.next_attempt_at and record.error:
            status, detail = badge("Retrying", "warning"), f"{detail} Next try: {time_text(record.next_attempt_at)}."
        elif record.next_attempt_at:
            status = badge("Waiting", "info")
        return format_html('{}<div class="muted small">{}</div>', status, detail)

    def value_status(self, record: Delivery) -> str:
        return record.status

    def render_again(self, record: Delivery) -> str:
        failed = record.status == Delivery.Status.FAILED
        return columns.post_button(self, "Send again", "alerts-delivery-retry", record.pk) if failed else ""


class DeliveryFilters(filters.FilterSet):
    destination = filters.ModelChoiceFilter(
        label="Destination", queryset=Destination.objects.defer("url").order_by("name"), empty_label="Any destination"
    )
    status = filters.ChoiceFilter(label="Status", choices=Delivery.Status.choices, empty_label="Any status")
