from typing import Any

from django import forms

from fleet.scans.channel_ranges import format_ranges, parse_ranges
from fleet.scans.masks import MOST_CHANNELS
from fleet.scans.models import Mask


class RangesField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, widget=forms.TextInput({"autocomplete": "off"}), **options)

    def prepare_value(self, value: Any) -> Any:
        return format_ranges(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[int]:
        return parse_ranges(super().clean(value), MOST_CHANNELS)


class MaskForm(forms.Form):
    unused = RangesField(label="Unused channels", help_text="Never printed with. Write ranges as 0-15, 480-511.")
    accepted = RangesField(label="Accepted channels", help_text="Known to be bad, and compensated while faulty.")

    def __init__(self, mask: Mask, data: Any = None) -> None:
        super().__init__(data, initial={"unused": mask.unused, "accepted": mask.accepted})


class ChannelMaskForm(forms.Form):
    kind = forms.ChoiceField(label="Mask", choices=Mask.Kind.choices, required=False)


class SelectionForm(ChannelMaskForm):
    channels = RangesField(label="Selected channels")

    def clean_channels(self) -> list[int]:
        if not self.cleaned_data["channels"]:
            raise forms.ValidationError("Select some on the map first.")
        return list(self.cleaned_data["channels"])
