"""What a request says, once a serializer has checked it. Mistakes are answered with 400."""

from typing import Any

from rest_framework.request import Request
from rest_framework.serializers import Serializer, ValidationError


def checked(serializer: type[Serializer[Any]], request: Request) -> dict[str, Any]:
    """The request's body."""
    return _validated(serializer(data=request.data))


def checked_query(serializer: type[Serializer[Any]], request: Request) -> dict[str, Any]:
    return _validated(serializer(data=request.query_params))


def refuse_unknown_fields(given: Serializer[Any]) -> None:
    if unknown := sorted(set(given.initial_data) - set(given.fields)):
        raise ValidationError({unknown[0]: f"No such field. They are {', '.join(given.fields)}."})


def _validated(given: Serializer[Any]) -> dict[str, Any]:
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)
