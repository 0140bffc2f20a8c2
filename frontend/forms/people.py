from django import forms

from fleet.accounts.models import Role

ROLES = (
    (Role.VIEWER, "Viewer: reads everything"),
    (Role.ENGINEER, "Engineer: also handles alerts, maintenance and labels"),
    (Role.ADMIN, "Admin: also manages people, equipment and models"),
)


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=ROLES, widget=forms.RadioSelect, initial=Role.VIEWER)


class NewPersonForm(RoleForm):
    username = forms.CharField(
        help_text="What they sign in with: letters, digits and @ . + - _",
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "none"}),
    )

    field_order = ("username", "role")
