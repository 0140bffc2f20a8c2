from typing import Any

import django_tables2 as tables
from django.utils.html import format_html

from frontend.tables import columns


class TokenTable(tables.Table):
    """Its buttons submit the form in admin/token_actions.html."""

    hint = tables.Column("Token")
    created_at = columns.TimeColumn("Made", classes="wide-only")
    last_used_at = columns.TimeColumn("Last used", relative=True, default="Never", classes="wide-only")
    revoked_at = columns.TimeColumn("Expires", relative=True, default="Never")
    id = tables.Column("Action", orderable=False, exclude_from_export=True, attrs=columns.styled("number shrink"))

    class Meta:
        order_by = ("-created_at",)

    def render_hint(self, record: Any) -> str:
        return format_html("<code>{}</code>", record)

    def value_hint(self, value: str) -> str:
        return value

    def render_id(self, record: Any) -> str:
        return format_html(
            '<button class="button danger" form="revoke-token" name="token" value="{0}" aria-label="Revoke {1}" '
            'data-confirm="Revoke {1}? It stops working at once.">Revoke</button>',
            record.pk,
            record,
        )
