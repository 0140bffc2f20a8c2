"""What the routes that manage people and equipment share."""

from typing import Any

from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.filters import SearchFilter
from rest_framework.request import Request
from rest_framework.serializers import Serializer

from fleet.rest.errors import refusal
from fleet.rest.ordering import StableOrdering

LIST_BACKENDS = (DjangoFilterBackend, SearchFilter, StableOrdering)

REFUSALS = {
    400: refusal("It cannot be done, for the cause given."),
    401: refusal("No token, or a wrong one."),
    403: refusal("The token's role does not allow this."),
    404: refusal("There is nothing of that name."),
}


def checked(serializer: type[Serializer[Any]], request: Request) -> dict[str, Any]:
    """The request's body, validated."""
    body = serializer(data=request.data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)
