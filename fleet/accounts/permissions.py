"""Who may use a REST route. Combine them with `|`."""

from typing import ClassVar

from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from fleet.accounts.models import Role, User


class HasRole(BasePermission):
    role: ClassVar[Role]

    @property
    def message(self) -> str:
        return f"This needs a person with at least the {self.role} role."

    def has_permission(self, request: Request, view: object) -> bool:
        return isinstance(request.user, User) and request.user.has_role(self.role)


class IsViewer(HasRole):
    role = Role.VIEWER


class IsEngineer(HasRole):
    role = Role.ENGINEER


class IsAdmin(HasRole):
    role = Role.ADMIN
