"""What each correction asks. The fleet's functions make the checks."""

from typing import Any

from django import forms
from django.utils import timezone

from fleet.accounts.validators import NAME_LENGTH
from fleet.printers.models import Printer, Printhead
from fleet.printers.serials import stored_serial
from fleet.profiles.models import Profile
from frontend.forms.equipment import PrinterChoice, SuggestingInput, moment_field


class CorrectionForm(forms.Form):
    def __init__(self, data: Any, subject: Any) -> None:
        super().__init__(data)
        self.fit(subject)

    def fit(self, subject: Any) -> None:
        """Add the fields that depend on what is corrected."""


class RenamingForm(CorrectionForm):
    serial = forms.CharField(label="New serial", max_length=NAME_LENGTH)


class PrintheadMergeForm(CorrectionForm):
    def fit(self, subject: Printhead) -> None:
        serials = Printhead.objects.exclude(pk=subject.pk).order_by("serial").values_list("serial", flat=True)
        self.fields["into"] = forms.CharField(
            label="Serial of the printhead that stays",
            max_length=NAME_LENGTH,
            initial=subject.sent_as if stored_serial(subject.own_name) != subject.serial else "",
            widget=SuggestingInput(serials),
        )

    def clean_into(self) -> Printhead:
        if printhead := Printhead.objects.filter(serial=stored_serial(self.cleaned_data["into"])).first():
            return printhead
        raise forms.ValidationError("There is no such printhead.")


class SplitForm(CorrectionForm):
    def fit(self, subject: Printhead) -> None:
        printers = Printer.objects.filter(pk__in=subject.scans.values("scan__printer")).order_by("name", "serial")
        self.fields["printer"] = PrinterChoice(printers, label="The scans by", required=False, empty_label="Choose…")
        self.fields["since"] = moment_field("Or the scans from", f"In {timezone.get_current_timezone_name()}.")
        self.fields["serial"] = forms.CharField(
            label="Serial of the new printhead",
            max_length=NAME_LENGTH,
            required=False,
            help_text="Optional. Its printer can go on sending the name that it sends now.",
        )


class AssignmentForm(CorrectionForm):
    def fit(self, subject: Printhead) -> None:
        others = Profile.objects.filter(samples=subject.profile.samples).exclude(name=subject.profile.name)
        self.fields["profile"] = forms.CharField(
            max_length=NAME_LENGTH,
            widget=SuggestingInput(others.order_by("name").values_list("name", flat=True).distinct()),
            help_text="A new name makes a new profile.",
        )


class ProfileMergeForm(CorrectionForm):
    def fit(self, subject: Profile) -> None:
        others = Profile.objects.exclude(pk=subject.pk).order_by("name", "pk")
        self.fields["into"] = forms.ModelChoiceField(others, label="The profile that stays", empty_label="Choose…")
