from typing import Any

from django import forms

from diagnosis.files import ScanError, values
from diagnosis.states import UNKNOWN_FAULT
from fleet.profiles.models import FaultClass, Profile


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file, initial) for file in data or [None]]


class ImportForm(forms.Form):
    profile = forms.ModelChoiceField(
        Profile.objects.filter(archived_at=None).order_by("name", "pk"),
        empty_label=None,
        help_text="The files must have its sample rate and length.",
    )
    file = ManyFilesField(label="Files", help_text="Scan files (.npz or JSON) with a “label” for each signal.")
    fault_class = forms.ModelChoiceField(
        FaultClass.objects.exclude(name=UNKNOWN_FAULT),
        label="Signals with no label",
        required=False,
        empty_label="Leave them out",
        help_text="Choose a class if you know that all of them are in it.",
    )
    sample_rate_hz = forms.FloatField(label="Sample rate (Hz)", required=False, help_text="Only if a file gives none.")
    simulated = forms.BooleanField(
        label="These signals come from a simulator",
        required=False,
        help_text="Models are scored on real and simulated examples apart.",
    )

    def clean_sample_rate_hz(self) -> float | None:
        try:
            return values.sample_rate("sample_rate_hz", self.cleaned_data["sample_rate_hz"])
        except ScanError as error:
            raise forms.ValidationError(f"The sample rate {error.cause}.") from error
