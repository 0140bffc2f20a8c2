"""Refuses, with a 400, input that Python would read but that could be neither stored nor quoted in an answer."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import IO, Any

from django.core.exceptions import ValidationError
from django_filters import IsoDateTimeFilter
from django_filters.fields import IsoDateTimeField
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser


class StrictJsonParser(JSONParser):
    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            body = super().parse(stream, media_type, parser_context)
            json.dumps(body, ensure_ascii=False).encode()
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None
        except UnicodeEncodeError:
            raise ParseError("The JSON holds half of a surrogate pair, which is not a character.") from None
        return body


def in_utc(moment: datetime | None) -> datetime | None:
    """PostgreSQL takes no offset of 16 hours or more."""
    try:
        return moment.astimezone(UTC) if moment else None
    except OverflowError:
        raise ValidationError("This time is out of range.") from None


class _MomentField(IsoDateTimeField):
    def to_python(self, value: Any) -> datetime | None:
        return in_utc(super().to_python(value))


class MomentFilter(IsoDateTimeFilter):
    field_class = _MomentField
