import calendar
import re
from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.text import Truncator

from fleet.accounts.validators import NAME_LENGTH
from fleet.hours.planning import MOST_HOLIDAYS
from fleet.hours.week import DAYS, checked_shifts
from frontend.forms.account import zone_choices
from frontend.forms.moment import MomentField

_DATES = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:/([0-9]{4}-[0-9]{2}-[0-9]{2}))?")


class ShiftsField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return checked_shifts([shift.strip() for shift in re.split("[,;]", super().clean(value)) if shift.strip()])


class HolidaysField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[date]:
        days: list[date] = []
        for word in re.findall(r"[^\s,;]+", re.sub(r"\sto\s", "/", " ".join(super().clean(value).split()))):
            first, last = _first_and_last(word)
            if len(days) + (last - first).days >= MOST_HOLIDAYS:
                raise forms.ValidationError(f"Give at most {MOST_HOLIDAYS:,} days.")
            days += [first + timedelta(days=step) for step in range((last - first).days + 1)]
        return days


def _first_and_last(word: str) -> tuple[date, date]:
    match, shown = _DATES.fullmatch(word), Truncator(word.replace("/", " to ")).chars(32)
    try:
        first, last = (date.fromisoformat(match[group] or match[1] if match else "") for group in (1, 2))
    except ValueError:
        raise forms.ValidationError(f"“{shown}” is not a date. Write it as 2027-12-25.") from None
    if last < first:
        raise forms.ValidationError(f"“{shown}” runs backwards.")
    return first, last


class HoursForm(forms.Form):
    time_zone = forms.ChoiceField(
        choices=lambda: [("", "The printer’s own zone"), *zone_choices()[1:]],
        required=False,
        help_text="Shifts follow its summer time.",
    )
    holidays = HolidaysField(
        required=False, widget=forms.Textarea({"rows": 2}), help_text="As in 2027-05-01, 2027-12-24 to 2027-12-31."
    )
    site_holidays = forms.BooleanField(label="Keep the site’s holidays too", required=False)

    def __init__(self, data: Any, initial: dict[str, Any], has_site: bool) -> None:
        super().__init__(data, initial=initial)
        if not has_site:
            del self.fields["site_holidays"]
        for day, name in zip(DAYS, calendar.day_name, strict=True):
            self.fields[day] = ShiftsField(label=name, required=False, widget=forms.TextInput({"placeholder": "Off"}))

    def days(self) -> list[forms.BoundField]:
        return [self[day] for day in DAYS]

    def others(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in DAYS]

    def hours(self) -> dict[str, Any]:
        """The arguments of `set_hours`."""
        given = dict(self.cleaned_data)
        return {"week": {day: given.pop(day) for day in DAYS}, **given}


def _picker() -> forms.DateTimeInput:
    return forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")


class StopForm(forms.Form):
    starts_at = MomentField(label="From", required=False, widget=_picker(), help_text="Empty means now.")
    ends_at = MomentField(label="Until", widget=_picker())
    reason = forms.CharField(required=False, max_length=NAME_LENGTH, help_text="Optional.")
