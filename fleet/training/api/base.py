"""What the routes of this app share: anyone may read, and only admins may act."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet.accounts.models import User
from fleet.rest.errors import Conflict
from fleet.rest.views import AdminsWrite, ListedView


class TrainingView(AdminsWrite, ListedView):
    ordering_fields: tuple[str, ...] = ("id",)
    ordering = ("-id",)

    def handle_exception(self, error: Exception) -> Any:
        """A refusal that names no field is about the state of things, not about the request."""
        if isinstance(error, ValidationError) and not hasattr(error, "error_dict"):
            error = Conflict(" ".join(error.messages))
        return super().handle_exception(error)

    @property
    def admin(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user
