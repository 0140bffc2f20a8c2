from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from fleet.labels.batches import may_undo
from fleet.labels.models import Batch
from fleet.profiles.models import Profile
from frontend.formats import time_text
from frontend.tables import columns
from frontend.widgets import badge

KINDS = {Batch.Kind.BULK: "Bulk label", Batch.Kind.IMPORT: "Import", Batch.Kind.UPLOAD: "From a printer"}
MOST_CLASSES = 2


class BatchTable(tables.Table):
    """The list needs `palette=`. Its buttons submit the form `undo-batch`."""

    created_at = columns.TimeColumn("When", classes="wide-only")
    note = tables.Column("What", empty_values=(), attrs=columns.styled("prose"))
    codes = tables.Column("Label", orderable=False, attrs=columns.styled("prose"))
    size = columns.NumberColumn("Signals")
    created_by = tables.Column(
        "By", accessor="created_by__username", default="The simulator", attrs=columns.styled("wide-only")
    )
    profile = columns.ExportColumn("Profile")
    source = columns.ExportColumn("Source")
    undone_at = tables.Column("Undo", empty_values=(), attrs=columns.styled("number shrink"))

    class Meta:
        order_by = ("-created_at",)

    def render_note(self, record: Batch) -> str:
        markup = '{}<div class="muted small"><a href="{}">{}</a></div>'
        url = reverse("label-map", args=[record.profile_id])
        return format_html(markup, self.value_note(record), url, record.profile.name)

    def value_note(self, record: Batch) -> str:
        return record.note or KINDS[Batch.Kind(record.kind)]

    def render_codes(self, value: list[int | None]) -> str:
        if len(value) > MOST_CLASSES:
            return f"{len(value)} classes"
        titles = ("Withdrawn" if code is None else self.palette[code].html() for code in value)
        return format_html('<div class="states">{}</div>', format_html_join(" ", "{}", zip(titles)))

    def value_codes(self, value: list[int | None]) -> str:
        return "; ".join(self.palette[code].name for code in value if code is not None)

    def render_undone_at(self, record: Batch) -> str:
        if record.undone_at:
            who = f"By {record.undone_by}, {time_text(record.undone_at)}"
            return format_html('<span title="{}">{}</span>', who, badge("Undone"))
        if not may_undo(record, self.request.user):
            return "—"
        return format_html(
            '<button class="button" form="undo-batch" formaction="{0}" aria-label="Undo: {1}" '
            'data-confirm="Undo “{1}”? Its signals get back the labels that they had before.">Undo</button>',
            reverse("label-batch-undo", args=[record.pk]),
            self.value_note(record),
        )

    def value_undone_at(self, record: Any) -> str:
        return columns.TimeColumn().value(record.undone_at)


class BatchFilters(filters.FilterSet):
    profile = filters.ModelChoiceFilter(label="Profile", queryset=Profile.objects.all(), empty_label="Any profile")
    kind = filters.ChoiceFilter(label="Kind", choices=list(KINDS.items()), empty_label="Any kind")
