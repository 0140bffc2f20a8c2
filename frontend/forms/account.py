from django import forms

from fleet.accounts.models import User
from fleet.accounts.validators import time_zone_names


def zone_choices() -> list[tuple[str, str]]:
    return [("", "The server’s zone"), *((name, name.replace("_", " ")) for name in sorted(time_zone_names()))]


class TimeZoneForm(forms.ModelForm):
    time_zone = forms.ChoiceField(choices=zone_choices, required=False, help_text="For every page, plot and export.")

    class Meta:
        model = User
        fields = ("time_zone",)
