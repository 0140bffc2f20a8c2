from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from fleet.labels import bulk
from fleet.labels.labelling import label_classes
from fleet.printers.models import Printhead
from fleet.profiles.models import FaultClass
from fleet.scans.models import PrintheadScan
from frontend.figures.signal_map import AXES
from frontend.formats import time_text
from frontend.forms.moment import MomentField

SCANS_OFFERED = 100


class MapViewForm(forms.Form):
    x = forms.ChoiceField(label="Across", choices=AXES, initial="damping")
    y = forms.ChoiceField(label="Up", choices=AXES, initial="frequency")
    show = forms.ChoiceField(
        choices={"all": "All signals", "unlabelled": "Without a label", "labelled": "With a label"}, initial="all"
    )

    def choices(self) -> dict[str, str]:
        """What is missing or wrong takes its default."""
        self.is_valid()
        return {name: self.cleaned_data.get(name, field.initial) for name, field in self.fields.items()}


class BulkLabelForm(forms.Form):
    label = forms.ChoiceField(label="They all show")
    note = forms.CharField(
        required=False, max_length=bulk.NOTE_LENGTH, widget=forms.TextInput({"placeholder": "Optional: how you know"})
    )
    count = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        label = self.fields["label"]
        assert isinstance(label, forms.ChoiceField)
        label.choices = [("", "Choose a label…"), *((one.name, one.title) for one in label_classes())]


def _time_field(label: str) -> MomentField:
    return MomentField(label=label, required=False, widget=forms.DateTimeInput({"type": "datetime-local"}))


def _channel_field(label: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, required=False, min_value=0, max_value=2**31 - 1)


class ScanField(forms.ModelChoiceField):
    def label_from_instance(self, obj: PrintheadScan) -> str:
        return f"{time_text(obj.taken_at)} · {obj.faulty:,} faulty"


class LongSelect(forms.Select):
    """Django renders two templates for each option, which takes a second for a large fleet's printheads."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = ((key, " selected" if str(key) == str(value) else "", text) for key, text in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(self.attrs | (attrs or {})), options)


class PrintheadForm(forms.Form):
    printhead = forms.ModelChoiceField(
        Printhead.objects.filter(current__isnull=False).only("serial").order_by("serial"),
        empty_label="Choose a printhead…",
        widget=LongSelect,
    )


class BulkFilterForm(forms.Form):
    """Its fields are the keywords of `bulk.choose_by_filter`."""

    scan = ScanField(PrintheadScan.objects.none(), required=False, empty_label="The latest, or by time")
    since = _time_field("Or all scans from")
    before = _time_field("Until")
    first_channel = _channel_field("First channel")
    last_channel = _channel_field("Last channel")
    state = forms.ModelChoiceField(
        FaultClass.objects.all(), label="Diagnosed as", to_field_name="name", required=False, empty_label="Anything"
    )

    def __init__(self, data: Any, printhead: Printhead) -> None:
        super().__init__(data)
        field, scans = self.fields["scan"], bulk.labellable_scans(printhead)
        assert isinstance(field, ScanField)
        asked = data.get("scan", "")
        linked = scans.filter(pk=int(asked)) if asked.isdecimal() and len(asked) < 19 else scans.none()
        field.queryset = scans.filter(pk__in=scans.values("pk")[:SCANS_OFFERED]) | linked
        field.error_messages["invalid_choice"] = "That scan's waveforms have expired, or it is another printhead's."
