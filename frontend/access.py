"""Who may open a page. Every view needs a signed-in person already; `requires` asks for more than a viewer."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase

from fleet.accounts.models import Role, User

View = Callable[..., HttpResponseBase]


def person(request: HttpRequest) -> User:
    """The signed-in person."""
    if not isinstance(request.user, User):
        raise PermissionDenied("You are not signed in.")
    return request.user


def requires(role: Role) -> Callable[[View], View]:
    """Answer 403 to anyone below `role`."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not person(request).has_role(role):
                raise PermissionDenied(f"This needs the {role} role, and yours is {person(request).role}.")
            return view(request, *args, **kwargs)

        return guarded

    return decorate
