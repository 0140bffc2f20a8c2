"""What the routes of this app share: anyone may read, and only admins may act."""

from typing import Any

from django.core.exceptions import ValidationError
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import generics
from rest_framework.permissions import SAFE_METHODS

from fleet.accounts.models import User
from fleet.accounts.permissions import IsAdmin, IsViewer
from fleet.rest.errors import Conflict, refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.ordering import StableOrdering
from fleet.scans.api.views import REFUSALS


def answers(answer: Any, status: Any = 200, conflict: str = "") -> dict[Any, Any]:
    return {
        status: answer,
        400: refusal("The request cannot be used; the answer says why."),
        403: refusal("The token's role is not enough."),
        404: refusal("There is no such thing, or no such page."),
        **({409: refusal(conflict)} if conflict else {}),
        **REFUSALS,
    }


class TrainingView(generics.GenericAPIView[Any]):
    content_negotiation_class = AlwaysJson
    filter_backends = (DjangoFilterBackend, StableOrdering)
    ordering_fields: tuple[str, ...] = ("id",)
    ordering = ("-id",)
    noun: str

    def get_permissions(self) -> Any:
        return [IsViewer() if self.request.method in SAFE_METHODS else IsAdmin()]

    def get_object(self) -> Any:
        return find(self.get_queryset(), self.noun, id=str(self.kwargs["pk"]))

    def handle_exception(self, error: Exception) -> Any:
        """A refusal that names no field is about the state of things, not about the request."""
        if isinstance(error, ValidationError) and not hasattr(error, "error_dict"):
            error = Conflict(" ".join(error.messages))
        return super().handle_exception(error)

    @property
    def admin(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def asked(self, serializer: Any) -> dict[str, Any]:
        given = serializer(data=self.request.data)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)
