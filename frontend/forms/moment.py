from datetime import datetime
from typing import Any

from django import forms

from fleet.rest.parsing import in_utc


class MomentField(forms.DateTimeField):
    """A browser sends no offset, but a URL that someone has edited may hold any."""

    def to_python(self, value: Any) -> datetime | None:
        return in_utc(super().to_python(value))
