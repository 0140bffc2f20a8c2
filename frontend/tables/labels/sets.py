"""The lists of labelled sets and of their examples."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from fleet.labels.labelling import label_classes
from fleet.labels.models import Example, Source
from fleet.profiles.appearance import appearance_of
from frontend.figures.wave import small_wave
from frontend.tables import columns
from frontend.tables.filters import TextFilter

WITHDRAWN = "-"  # no class can have this name


def example_name(example: Example) -> str:
    whose = example.serial or example.origin
    if not whose:
        return str(example)
    return whose if example.channel is None else f"{whose}, channel {example.channel}"


def _wave(example: Example) -> str:
    return small_wave(appearance_of(example.profile).in_brief(example.signal))


def _example_link(example: Example) -> str:
    remarks = filter(None, ["Simulated" if example.simulated else "", example.origin if example.serial else ""])
    return format_html(
        '<a href="{}">{}</a><div class="muted small">{}</div>',
        reverse("labels-example", args=[example.pk]),
        example_name(example),
        " · ".join(remarks),
    )


class SetTable(tables.Table):
    profile = tables.Column("Profile", attrs=columns.styled("name"), order_by="profile__name")
    total = columns.NumberColumn("Examples")
    counts = columns.FaultsColumn("Faults among them", most=3)
    labelled_at = columns.TimeColumn("Last labelled", relative=True, default="Never")

    def render_profile(self, value: Any) -> str:
        return format_html(
            '<a href="{}">{}</a><div class="muted small">{} samples at {} MHz</div>',
            reverse("labels-set", args=[value.pk]),
            value.name,
            f"{value.samples:,}",
            f"{value.sample_rate_hz / 1e6:g}",
        )

    def value_profile(self, value: Any) -> str:
        return str(value)


class CountTable(tables.Table):
    code = columns.StateColumn("Class")
    total = columns.NumberColumn("Examples")
    person = columns.NumberColumn("By people", classes="wide-only")
    imported = columns.NumberColumn("Imported", accessor="import", classes="wide-only")
    simulation = columns.NumberColumn("From simulation", classes="wide-only")
    printheads = columns.NumberColumn("Printheads")

    def render_code(self, record: dict[str, Any]) -> str:
        url = reverse("labels-set", args=[self.profile.pk], query={"examples-label": record["name"]})
        return format_html('<a href="{}#examples">{}</a>', url, self.palette[record["code"]].html())


class ExampleTable(tables.Table):
    id = tables.Column("Example", attrs=columns.styled("name"), order_by=("serial", "channel"))
    wave = tables.Column("Signal", accessor="pk", orderable=False, exclude_from_export=True)
    fault_class_id = columns.StateColumn("Label", default="Withdrawn")
    source = tables.Column("Source", accessor="label__batch__source", attrs=columns.styled("wide-only"))
    by = tables.Column("By", accessor="label__batch__created_by__username", attrs=columns.styled("wide-only"))
    at = columns.TimeColumn("Labelled", accessor="label__batch__created_at", relative=True, classes="wide-only")
    serial = columns.ExportColumn("Printhead")
    channel = columns.ExportColumn("Channel")
    origin = columns.ExportColumn("File")
    simulated = columns.ExportColumn("Simulated")

    class Meta:
        order_by = ("-at",)

    def render_id(self, record: Example) -> str:
        return _example_link(record)

    def value_id(self, value: int) -> int:
        return value

    def render_wave(self, record: Example) -> str:
        return _wave(record)


class ExampleFilters(filters.FilterSet):
    search = TextFilter("Printhead or file", "serial", "origin")
    label = filters.ChoiceFilter(
        label="Label",
        method="labelled_as",
        empty_label="Any label",
        choices=lambda: [*((each.name, each.title) for each in label_classes()), (WITHDRAWN, "Withdrawn")],
    )
    source = filters.ChoiceFilter(
        "label__batch__source", label="Source", choices=Source.choices, empty_label="Any source"
    )

    def labelled_as(self, examples: QuerySet[Example], name: str, label: str) -> QuerySet[Example]:
        return examples.filter(fault_class=None) if label == WITHDRAWN else examples.filter(fault_class__name=label)

    def filter_queryset(self, queryset: QuerySet[Example]) -> QuerySet[Example]:
        if self.form.cleaned_data.get("label") != WITHDRAWN:
            queryset = queryset.exclude(fault_class=None)
        return super().filter_queryset(queryset)


class SuspectTable(tables.Table):
    example = tables.Column("Example", attrs=columns.styled("name"), orderable=False)
    wave = tables.Column(
        "Signal", accessor="example", orderable=False, exclude_from_export=True, attrs=columns.styled("wide-only")
    )
    label = columns.StateColumn("Labelled", accessor="example__fault_class_id")
    suggested = tables.Column("Looks like")
    confidence = columns.ShareColumn("Likelihood", classes="wide-only")
    decide = tables.Column("Decide", accessor="example", orderable=False, exclude_from_export=True)

    def before_render(self, request: Any) -> None:
        if not request.user.is_engineer:
            self.columns.hide("decide")

    def render_example(self, value: Example) -> str:
        return _example_link(value)

    def value_example(self, value: Example) -> int:
        return value.pk

    def render_wave(self, value: Example) -> str:
        return _wave(value)

    def render_suggested(self, value: str) -> str:
        return self.palette.by_name[value].html()

    def value_suggested(self, value: str) -> str:
        return value

    def render_decide(self, record: Any) -> str:
        return render_to_string("frontend/label_sets/decide.html", {"suspect": record}, self.request)
