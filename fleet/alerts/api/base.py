"""What the routes of this app share."""

from typing import Any

from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import generics

from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.ordering import StableOrdering
from fleet.scans.api.views import REFUSALS


def answers(serializer: Any, status: int = 200) -> dict[int, Any]:
    return {
        status: serializer,
        400: refusal("The request cannot be used; the answer says why."),
        403: refusal("The token's role is not enough."),
        404: refusal("There is no such thing, or no such page."),
        **REFUSALS,
    }


class ListedView(generics.GenericAPIView[Any]):
    content_negotiation_class = AlwaysJson
    filter_backends = (DjangoFilterBackend, StableOrdering)
    noun: str

    def get_object(self) -> Any:
        return find(self.get_queryset(), self.noun, id=str(self.kwargs["pk"]))
