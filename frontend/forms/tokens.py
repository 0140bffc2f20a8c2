from datetime import timedelta

from django import forms

GRACE_HOURS = (
    (0, "Stop at once"),
    (1, "Work for another hour"),
    (24, "Work for another day"),
    (168, "Work for another week"),
)


class RotationForm(forms.Form):
    grace_hours = forms.TypedChoiceField(label="Old tokens", choices=GRACE_HOURS, coerce=int, required=False)

    @property
    def grace(self) -> timedelta:
        return timedelta(hours=self.cleaned_data["grace_hours"] or 0)


class RevocationForm(forms.Form):
    token = forms.IntegerField()
