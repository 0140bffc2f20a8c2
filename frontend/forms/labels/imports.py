from typing import Any

from django import forms

from diagnosis.files import ScanError, values
from diagnosis.states import UNKNOWN_FAULT
from fleet.labels.imports.reading import Capture
from fleet.profiles.models import FaultClass, Profile


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file, initial) for file in data or [None]]


class SampleRateField(forms.FloatField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label="Sample rate (Hz)", required=False, **options)

    def clean(self, value: Any) -> float | None:
        try:
            return values.sample_rate("sample_rate_hz", super().clean(value))
        except ScanError as error:
            raise forms.ValidationError(f"The sample rate {error.cause}.") from error


def label_field(empty: str, help_text: str = "") -> "forms.ModelChoiceField[FaultClass]":
    classes = FaultClass.objects.exclude(name=UNKNOWN_FAULT)
    return forms.ModelChoiceField(classes, label="Label", required=False, empty_label=empty, help_text=help_text)


class MoreFilesForm(forms.Form):
    file = ManyFilesField(
        label="Files",
        allow_empty_file=True,
        help_text="Oscilloscope exports, CSV, Excel, MATLAB, NumPy or JSON. Up to 100 at a time.",
    )
    fault_class = label_field("As in the files, or choose later", "For every signal that has no label in its file.")


class ImportForm(MoreFilesForm):
    field_order = ("profile",)

    profile = forms.ModelChoiceField(
        Profile.objects.filter(archived_at=None).order_by("name", "pk"),
        empty_label=None,
        help_text="Signals are brought to its sample rate, length and scale.",
    )
    simulated = forms.BooleanField(
        label="These signals come from a simulator",
        required=False,
        help_text="Models are scored on real and simulated examples apart.",
    )


class TickedFilesForm(forms.Form):
    """What is left empty stays as it is."""

    fault_class = label_field("No change")
    sample_rate_hz = SampleRateField()


class ScaleForm(forms.Form):
    gain = forms.FloatField()
    offset = forms.FloatField(required=False)


class FileForm(forms.Form):
    """It has only the fields that apply to the file."""

    start_us = forms.FloatField(label="Window starts at (µs)", required=False)
    columns = forms.MultipleChoiceField(
        label="Columns to keep",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Keep at least one column."},
    )
    sample_rate_hz = SampleRateField(help_text="The file gives none.")
    fault_class = label_field("None", "For its signals that have none.")
    everywhere = forms.BooleanField(
        required=False, help_text="Each gets the same delay after its own pulse, and keeps its label."
    )

    def __init__(self, data: Any, capture: Capture, others: int) -> None:
        """`others` is how many more files have a window to pick."""
        file, recording = capture.file, capture.recording
        initial = {"start_us": capture.start_us, "columns": capture.kept_names, "fault_class": file.fault_class_id}
        super().__init__(
            data, initial=initial | {"sample_rate_hz": file.sample_rate_hz, "everywhere": file.start_us is None}
        )
        self.fields["columns"].choices = [(name, name) for name in recording.names]  # type: ignore[attr-defined]
        self.fields["start_us"].help_text = f"Leave it empty for the suggestion, {capture.suggested_start_us:.9g}."
        files = f"{others} other files" if others > 1 else "other file"
        self.fields["everywhere"].label = f"Use this window and these columns for the {files} too"
        applies = {
            "start_us": capture.has_window,
            "columns": len(recording.names) > 1,
            "sample_rate_hz": recording.sample_rate_hz is None,
            "fault_class": (recording.labels == "").any(),
            "everywhere": others and capture.has_window,
        }
        self.fields = {name: field for name, field in self.fields.items() if applies[name]}
