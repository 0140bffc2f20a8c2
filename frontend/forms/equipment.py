"""Printers, sites and printheads. The fleet's functions make the checks that need the database."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from fleet.accounts.validators import NAME_LENGTH
from fleet.printers.models import Printer, Site
from fleet.printers.printheads import MAX_SLOT
from fleet.printers.registry import LONGEST_INTERVAL
from fleet.profiles.models import Profile
from frontend.forms.account import zone_choices
from frontend.forms.moment import MomentField

MINUTE = timedelta(minutes=1)


class SuggestingInput(forms.TextInput):
    """Takes any text, and offers the names that exist. `names` may be a queryset, which is read at each render."""

    def __init__(self, names: Any) -> None:
        super().__init__({"autocomplete": "off"})
        self.names = names

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        names: Iterable[str] = self.names.all()
        field = super().render(name, value, {**(attrs or {}), "list": f"{name}-names"}, renderer)
        options = format_html_join("", '<option value="{}"></option>', ((text,) for text in names))
        return format_html('{}<datalist id="{}-names">{}</datalist>', field, name, options)


def site_field() -> forms.CharField:
    return forms.CharField(
        max_length=NAME_LENGTH,
        required=False,
        widget=SuggestingInput(Site.objects.order_by("name").values_list("name", flat=True)),
        help_text="Optional: where it stands. A new name makes a new site.",
    )


class PrinterSettingsForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH, required=False, help_text="Optional: what people call it.")
    site = site_field()
    time_zone = forms.ChoiceField(choices=zone_choices, required=False, help_text="For times it sends with no offset.")
    default_profile = forms.CharField(
        max_length=NAME_LENGTH,
        widget=SuggestingInput(Profile.objects.order_by("name").values_list("name", flat=True).distinct()),
        help_text="The profile of a new printhead whose scan names none.",
    )
    expected_interval = forms.FloatField(
        label="Expected interval, in minutes",
        required=False,
        min_value=0,
        max_value=LONGEST_INTERVAL // MINUTE,
        widget=forms.NumberInput({"placeholder": "Learnt from its uploads"}),
        help_text="How often it should upload. The alert on silence goes by this.",
    )

    def __init__(self, data: Any, printer: Printer) -> None:
        initial = {name: getattr(printer, name) for name in self.base_fields}
        if printer.expected_interval:
            initial["expected_interval"] = f"{printer.expected_interval / MINUTE:.10g}"
        super().__init__(data, initial=initial)

    def clean_expected_interval(self) -> timedelta | None:
        minutes = self.cleaned_data["expected_interval"]
        return None if minutes is None else minutes * MINUTE


class SiteForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)


class PrinterChoice(forms.ModelChoiceField):
    def label_from_instance(self, printer: Any) -> str:
        return f"{printer.name} ({printer.serial})" if printer.name else str(printer.serial)


def moment_field(label: str = "When", help_text: str = "In your time zone. Empty means just now.") -> MomentField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    return MomentField(label=label, required=False, widget=widget, help_text=help_text)


class MoveForm(forms.Form):
    printer = PrinterChoice(Printer.objects.filter(archived_at=None).order_by("name", "serial"), empty_label="Choose…")
    slot = forms.IntegerField(
        required=False,
        min_value=0,
        max_value=MAX_SLOT,
        widget=forms.NumberInput({"placeholder": "The lowest free one"}),
    )
    swap = forms.BooleanField(label="If the slot is taken, swap the two", required=False)
    at = moment_field()


class ReplacementForm(forms.Form):
    serial = forms.CharField(
        label="Serial of the new printhead",
        max_length=NAME_LENGTH,
        help_text="Exactly as its scans give it. It may have been scanned already.",
    )
    at = moment_field()
