import django_filters as filters
import django_tables2 as tables

from fleet.accounts.models import Role
from frontend.tables import columns
from frontend.tables.filters import TextFilter
from frontend.widgets import badge


class PersonTable(tables.Table):
    username = columns.NameColumn("Person", route="people-person")
    role = tables.Column("Role")
    is_active = tables.Column("Status")
    last_login = columns.TimeColumn("Last signed in", relative=True, default="Never", classes="wide-only")
    date_joined = columns.TimeColumn("Added", classes="wide-only")

    class Meta:
        order_by = ("username",)

    def render_is_active(self, value: bool) -> str:
        return badge(self.value_is_active(value), "ok" if value else "neutral")

    def value_is_active(self, value: bool) -> str:
        return "Active" if value else "Deactivated"


class PersonFilters(filters.FilterSet):
    search = TextFilter("Name", "username")
    role = filters.ChoiceFilter(label="Role", choices=Role.choices, empty_label="Any role")
    is_active = filters.ChoiceFilter(
        label="Status", choices=((True, "Active"), (False, "Deactivated")), empty_label="Any status"
    )
