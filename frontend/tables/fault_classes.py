import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html

from fleet.profiles.models import FaultClass
from fleet.profiles.states import HEALTHY_CODE
from frontend.tables import columns
from frontend.widgets import badge


class FaultClassTable(tables.Table):
    code = tables.Column("Class", attrs=columns.styled("name"))
    name = tables.Column("In files and the API", attrs=columns.styled("wide-only"))
    advice = tables.Column("Advice", attrs=columns.styled("prose"), orderable=False)
    example_count = columns.NumberColumn("Examples", classes="wide-only")

    def render_code(self, record: FaultClass) -> str:
        shown = self.palette[record.code].html()
        if self.request.user.is_admin and record.code != HEALTHY_CODE:  # health has no advice to word
            shown = format_html('<a href="{}">{}</a>', reverse("classes-edit", args=[record.code]), shown)
        return shown if record.built_in else format_html("{} {}", shown, badge("Your own"))

    def value_code(self, record: FaultClass) -> str:
        return record.title

    def render_name(self, value: str) -> str:
        return format_html("<code>{}</code>", value)

    def value_name(self, value: str) -> str:
        return value
