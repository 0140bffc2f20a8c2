from typing import Any

from django import forms
from django.utils import timezone

from fleet.maintenance.models import NOTE_LENGTH, Action
from fleet.printers.models import Printer, Printhead
from frontend.forms.moment import MomentField


class MaintenanceForm(forms.Form):
    printhead = forms.ModelChoiceField(Printhead.objects.none(), required=False, empty_label="The whole printer")
    action = forms.ChoiceField(choices=[("", "Choose…"), *Action.choices])
    performed_at = MomentField(
        label="When", required=False, widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )
    note = forms.CharField(required=False, max_length=NOTE_LENGTH, help_text="Optional.")
    key = forms.CharField(required=False, widget=forms.HiddenInput)  # so that a double click logs once

    def __init__(self, data: Any, printer: Printer | None, printhead: Printhead | None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.fields["performed_at"].help_text = f"In {timezone.get_current_timezone_name()}. Empty means just now."
        choice = self.fields["printhead"]
        assert isinstance(choice, forms.ModelChoiceField)
        if printer:
            choice.queryset = printer.printheads.order_by("slot")
        elif printhead:
            choice.queryset, choice.required, choice.empty_label = Printhead.objects.filter(pk=printhead.pk), True, None
