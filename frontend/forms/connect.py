from django import forms

from fleet.accounts.validators import NAME_LENGTH
from frontend.forms.account import zone_choices
from frontend.forms.equipment import site_field


class PrinterForm(forms.Form):
    """The arguments of `registry.add_printer`, which checks them."""

    serial = forms.CharField(max_length=NAME_LENGTH)
    name = forms.CharField(max_length=NAME_LENGTH, required=False, help_text="Optional: what people call it.")
    site = site_field()
    time_zone = forms.ChoiceField(choices=zone_choices, required=False, help_text="For times it sends with no offset.")
