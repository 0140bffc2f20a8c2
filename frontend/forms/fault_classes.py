from django import forms

from diagnosis.files.limits import MAX_LABEL_LENGTH
from fleet.labels.classes import ADVICE_LENGTH


class AdviceForm(forms.Form):
    advice = forms.CharField(
        required=False,
        max_length=ADVICE_LENGTH,
        widget=forms.Textarea({"rows": 3}),
        help_text="What to do about it. Shown wherever a channel has this fault, and in alerts.",
    )


class FaultClassForm(AdviceForm):
    title = forms.CharField(label="Name", max_length=MAX_LABEL_LENGTH, help_text="Such as “Cracked nozzle plate”.")
    colour = forms.CharField(widget=forms.ColorInput({"class": "class-colour"}))

    field_order = ("title", "colour", "advice")
