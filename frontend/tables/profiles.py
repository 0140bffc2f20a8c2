"""Profiles, and one profile's versions, runs and promotions."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from fleet.profiles.models import ModelVersion, Profile, Promotion
from fleet.training.models import Job, Run
from frontend.scorecard import Verdict, method_text, verdict_of
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.widgets import badge

STATUS_TONES = {"queued": "neutral", "running": "info", "done": "ok", "failed": "critical", "cancelled": "neutral"}
UPGRADE_BADGES = {
    "waiting": ("Earlier method", "neutral"),
    "training": ("New version in training", "neutral"),
    "ready": ("New version ready", "info"),
    "failed": ("New version failed", "warning"),
    "cancelled": ("Earlier method", "neutral"),
}
AUTOMATIC = "Inkpulse"


def status_badge(job: Job) -> SafeString:
    return badge(job.get_status_display(), STATUS_TONES[job.status])


def sampling_text(profile: Profile) -> str:
    return f"{profile.samples:,} samples at {profile.sample_rate_hz / 1e6:g} MHz"


def run_text(run: Run) -> str:
    if run.reproduces:
        return f"Reproduces {run.reproduces}"
    return "Compare all" if run.compare_all else method_text(run.options)


def version_verdict(version: ModelVersion) -> Verdict:
    return verdict_of(version.record.evaluation if hasattr(version, "record") else None)


def _link(route: str, record: Any) -> SafeString:
    return format_html('<a href="{}">{}</a>', reverse(route, args=[record.pk]), str(record).capitalize())


def _upgrade_link(profile: Profile) -> str:
    if (upgrade := getattr(profile, "upgrade", None)) is None:
        return ""
    is_ready = upgrade.status == "ready"
    url = reverse("version", args=[upgrade.run.version_id]) if is_ready else reverse("profile", args=[profile.pk])
    return format_html('<a href="{}">{}</a>', url, badge(*UPGRADE_BADGES[upgrade.status]))


class PersonColumn(tables.Column):
    def __init__(self, field: str) -> None:
        attrs = columns.styled("wide-only muted")
        super().__init__("By", accessor=f"{field}__username", default=AUTOMATIC, attrs=attrs)


class ProfileTable(tables.Table):
    name = tables.Column("Profile", attrs=columns.styled("name"))
    sample_rate_hz = columns.ExportColumn("Sample rate (Hz)")
    samples = columns.ExportColumn("Samples")
    live = tables.Column("Live model", accessor="live_version__number", empty_values=(), attrs=columns.styled("prose"))
    calibration_error = columns.ExportColumn("Why it has no model")
    label_count = columns.NumberColumn("Labels")
    printhead_count = columns.NumberColumn("Printheads", classes="wide-only")

    class Meta:
        order_by = ("-printhead_count",)

    def render_name(self, record: Profile) -> str:
        markup = '<a href="{}">{}</a><div class="muted small">{}</div>'
        return format_html(markup, reverse("profile", args=[record.pk]), record.name, sampling_text(record))

    def value_name(self, value: str) -> str:
        return value

    def render_live(self, record: Profile) -> str:
        if version := record.live_version:
            link = _link("version", version)
            note = "Self-calibrated" if version.source == ModelVersion.Source.CALIBRATION else "Retrained"
        else:
            link = badge("No model yet", "warning")
            note = record.calibration_error or "It calibrates itself from its first scan."
        return format_html('{} {}<div class="muted small">{}</div>', link, _upgrade_link(record), note)

    def value_live(self, value: int | None) -> int | None:
        return value


class ProfileFilters(filters.FilterSet):
    search = TextFilter("Name", "name")


class VersionTable(tables.Table):
    """The list needs `profile=`."""

    number = tables.Column("Version", attrs=columns.styled("name"), initial_sort_descending=True)
    verdict = tables.Column("Verdict", accessor="pk", orderable=False)
    options = tables.Column("Method", orderable=False, empty_values=(), attrs=columns.styled("wide-only"))
    labels = tables.Column("Labels", accessor="pk", orderable=False, attrs=columns.styled("number"))
    created_at = columns.TimeColumn("Made", classes="wide-only")
    created_by = PersonColumn("created_by")

    class Meta:
        order_by = ("-number",)

    def render_number(self, record: ModelVersion) -> str:
        live = badge("Live", "ok") if record.pk == self.profile.live_version_id else ""
        return format_html("{} {}", _link("version", record), live)

    def value_number(self, value: int) -> int:
        return value

    def render_verdict(self, record: ModelVersion) -> str:
        verdict = version_verdict(record)
        return badge(verdict.label, verdict.tone if hasattr(record, "record") else "")

    def value_verdict(self, record: ModelVersion) -> str:
        return version_verdict(record).headline

    def render_options(self, value: dict[str, Any]) -> str:
        return method_text(value)

    def render_labels(self, record: ModelVersion) -> str:
        return f"{self.value_labels(record):,}"

    def value_labels(self, record: ModelVersion) -> int:
        return sum(record.record.label_counts.values()) if hasattr(record, "record") else 0


class RunTable(tables.Table):
    id = tables.Column("Run", attrs=columns.styled("name"), initial_sort_descending=True)
    status = tables.Column("Status")
    method = tables.Column("Method", accessor="pk", orderable=False, attrs=columns.styled("wide-only"))
    result = tables.Column("Result", accessor="pk", orderable=False, attrs=columns.styled("prose"))
    created_at = columns.TimeColumn("Started", classes="wide-only")
    created_by = PersonColumn("created_by")

    class Meta:
        order_by = ("-id",)

    def render_id(self, record: Run) -> str:
        return _link("run", record)

    def value_id(self, value: int) -> int:
        return value

    def render_status(self, record: Run) -> str:
        return status_badge(record)

    def value_status(self, record: Run) -> str:
        return record.status

    def render_method(self, record: Run) -> str:
        return run_text(record)

    def render_result(self, record: Run) -> str:
        return _link("version", record.version) if record.version else self.value_result(record) or "—"

    def value_result(self, record: Run) -> str:
        return str(record.version or record.error or record.outcome or (record.step if record.active else ""))


class RunFilters(filters.FilterSet):
    status = filters.ChoiceFilter(label="Status", choices=Job.Status.choices, empty_label="Any status")


class PromotionTable(tables.Table):
    promoted_at = columns.TimeColumn("When")
    version = tables.Column("Went live", order_by="version__number", attrs=columns.styled("nowrap"))
    previous = tables.Column("In place of", order_by="previous__number", attrs=columns.styled("wide-only nowrap"))
    reason = tables.Column("Note", orderable=False, empty_values=(), attrs=columns.styled("prose"))
    rollback = columns.ExportColumn("Rollback")
    promoted_by = PersonColumn("promoted_by")

    class Meta:
        order_by = ("-promoted_at",)

    def render_version(self, record: Promotion) -> str:
        return format_html("{} {}", _link("version", record.version), badge("Rollback") if record.rollback else "")

    def value_version(self, value: ModelVersion) -> int:
        return value.number

    def render_previous(self, value: ModelVersion) -> str:
        return _link("version", value)

    def value_previous(self, value: ModelVersion | None) -> int | None:
        return value.number if value else None

    def render_reason(self, record: Promotion) -> str:
        despite = format_html_join("", '<div class="muted small">Confirmed despite: {}</div>', zip(record.overridden))
        return format_html("{}{}", record.reason, despite) or "—"

    def value_reason(self, record: Promotion) -> str:
        return " ".join([record.reason, *(f"Confirmed despite: {concern}" for concern in record.overridden)]).strip()
