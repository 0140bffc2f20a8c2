"""Alerts, and the history of one."""

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from fleet.alerts.models import Alert, Event, Rule, Severity, State
from frontend.formats import time_text
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.widgets import badge

STATE_TONES = {State.ACKNOWLEDGED: "info", State.MUTED: "neutral", State.CLOSED: "ok"}


def severity_badge(severity: int) -> SafeString:
    return badge(str(Severity(severity).label), "critical" if severity == Severity.CRITICAL else "warning")


def state_badge(state: str) -> SafeString:
    return badge(str(State(state).label), STATE_TONES.get(State(state), ""))


class SeverityColumn(tables.Column):
    def render(self, record: Alert | Rule) -> str:
        return severity_badge(record.severity)

    def value(self, record: Alert | Rule) -> str:
        return record.get_severity_display().lower()


class AlertTable(tables.Table):
    severity = SeverityColumn("Severity", initial_sort_descending=True, attrs=columns.styled("shrink wide-only"))
    rule = tables.Column("Alert", order_by=("rule__name",), attrs=columns.styled("prose"))
    printer = tables.Column(
        "Printer", order_by=("printer__serial", "printhead__serial"), attrs=columns.styled("alert-place")
    )
    printhead = columns.ExportColumn("Printhead")
    reason = columns.ExportColumn("Reason")
    next_action = tables.Column("Next", orderable=False, attrs=columns.styled("prose wide-only"))
    since = columns.TimeColumn("Since", relative=True, classes="wide-only")
    state = tables.Column("State", order_by=("standing",))
    closed_at = columns.TimeColumn("Closed", visible=False)

    def render_rule(self, record: Alert) -> str:
        markup = '<a href="{}"><strong>{}</strong></a><div class="muted small">{}</div>'
        return format_html(markup, reverse("alert", args=[record.pk]), record.rule, record.reason)

    def value_rule(self, record: Alert) -> str:
        return record.rule.name

    def render_printer(self, record: Alert) -> str:
        return format_html('{}<div class="muted small">{}</div>', record.printer, record.printhead or "")

    def value_printer(self, record: Alert) -> str:
        return str(record.printer)

    def value_printhead(self, record: Alert) -> str:
        return str(record.printhead or "")

    def render_next_action(self, record: Alert) -> str:
        return "—" if record.closed_at else record.next_action

    def value_next_action(self, record: Alert) -> str:
        return "" if record.closed_at else record.next_action

    def render_state(self, record: Alert) -> str:
        markup = '<div class="alert-badges"><span class="alert-phone-only">{}</span>{}</div>'
        return format_html(markup, severity_badge(record.severity), state_badge(record.state))

    def value_state(self, record: Alert) -> str:
        return record.state


class AlertFilters(filters.FilterSet):
    search = TextFilter("Printer or printhead", "printer__serial", "printer__name", "printhead__serial")
    rule = filters.ModelChoiceFilter(label="Rule", queryset=Rule.objects.order_by("name"), empty_label="Any rule")
    severity = filters.ChoiceFilter(label="Severity", choices=Severity.choices, empty_label="Any severity")
    state = filters.ChoiceFilter(label="State", choices=State.choices, empty_label="Any state")


class EventTable(tables.Table):
    at = columns.TimeColumn("When", order_by=("at", "id"), classes="shrink")
    kind = tables.Column("Change")
    text = tables.Column("Details", orderable=False, empty_values=(), attrs=columns.styled("prose"))
    by = tables.Column("By", accessor="by__username", default="Inkpulse", attrs=columns.styled("wide-only"))
    evidence = columns.TimeColumn("Scan", accessor="evidence__taken_at", classes="wide-only")

    class Meta:
        order_by = ("-at",)

    def render_text(self, record: Event) -> str:
        return f"Until {time_text(record.muted_until)}. {record.text}" if record.muted_until else record.text or "—"

    def render_evidence(self, record: Event) -> str:
        assert record.evidence
        url = reverse("printhead", args=[record.evidence.printhead_id], query={"scan": record.evidence.pk})
        return format_html('<a class="nowrap" href="{}">{}</a>', url, time_text(record.evidence.taken_at))

    def value_evidence(self, record: Event) -> str:
        return self.base_columns["evidence"].value(record.evidence and record.evidence.taken_at)


class EventFilters(filters.FilterSet):
    kind = filters.ChoiceFilter(label="Change", choices=Event.Kind.choices, empty_label="Any change")
