"""These forms gather arguments for `fleet.alerts`, which checks them."""

from typing import Any

from django import forms

from fleet.accounts.validators import NAME_LENGTH
from fleet.alerts.models import NOTE_LENGTH, Rule, Severity

MUTES = ((1, "1 hour"), (8, "8 hours"), (24, "1 day"), (72, "3 days"), (168, "1 week"), (720, "30 days"))
THRESHOLDS: dict[str, tuple[str, str]] = {
    Rule.Kind.ADJACENT: ("Adjacent channels", "Neighbours can cover for one channel that does not jet, not for two."),
    Rule.Kind.FAULTY_SHARE: ("Percent of channels", "Every fault counts, however slight."),
    Rule.Kind.SILENT: ("Expected intervals", "With 1.5, a printer that uploads every 2 hours is silent after 3."),
    Rule.Kind.UNKNOWN_RISING: ("Rise, in percent of channels", "Above what is usual for the printhead."),
}


class HandlingForm(forms.Form):
    note = forms.CharField(max_length=NOTE_LENGTH, required=False, help_text="Optional: kept in the history.")
    hours = forms.TypedChoiceField(label="Mute for", choices=MUTES, coerce=int, initial=24, required=False)


class RuleForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)
    threshold = forms.FloatField()
    severity = forms.TypedChoiceField(choices=Severity.choices, coerce=int)
    raise_after = forms.IntegerField(label="Scans to raise", help_text="This many in a row must show it.")
    clear_after = forms.IntegerField(label="Scans to clear", help_text="This many in a row must be free of it.")
    enabled = forms.BooleanField(required=False, help_text="Disabling a rule closes its alerts.")

    def __init__(self, *args: Any, kind: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if kind == Rule.Kind.DOUBTFUL:
            del self.fields["threshold"], self.fields["raise_after"], self.fields["clear_after"]
            return
        self.fields["threshold"].label, self.fields["threshold"].help_text = THRESHOLDS[kind]
        if kind == Rule.Kind.SILENT:
            del self.fields["raise_after"]
            self.fields["clear_after"].help_text = "This many must arrive after the silence."


class DestinationForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH, help_text="Such as “Night shift”.")
    # This widget never writes its value back into the page.
    url = forms.CharField(
        label="Apprise URL",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="It holds a password or token, so it is never shown again.",
    )
    least_severity = forms.TypedChoiceField(
        label="Receives", choices=((Severity.WARNING, "All alerts"), (Severity.CRITICAL, "Critical alerts")), coerce=int
    )
    enabled = forms.BooleanField(required=False)

    def __init__(self, *args: Any, has_url: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if has_url:
            self.fields["url"].required = False
            self.fields["url"].help_text = "Leave this blank to keep the stored URL, which is never shown."
