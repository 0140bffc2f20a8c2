"""The life of a bearer token, be its owner a person or a printer."""

from datetime import timedelta
from typing import Any, Protocol

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

HINT_LENGTH = 10
MAX_GRACE_HOURS = 24 * 365


class Owner(Protocol):
    @property
    def tokens(self) -> Any: ...


def unrevoked() -> Q:
    """A token that was rotated with a grace period has its revocation in the future."""
    return Q(revoked_at=None) | Q(revoked_at__gt=timezone.now())


def active(owner: Owner) -> QuerySet[Any]:
    return owner.tokens.filter(unrevoked()).order_by("-created_at")


def issue(owner: Owner) -> str:
    """Add a token and return its secret, which cannot be had again."""
    model = owner.tokens.model
    secret: str = model.new_secret()
    owner.tokens.create(digest=model.digest_of(secret), hint=secret[:HINT_LENGTH])
    return secret


def revoke(owner: Owner, grace: timedelta = timedelta(0)) -> int:
    """End the owner's tokens, now or after `grace`. Returns how many that cut short."""
    end = timezone.now() + grace
    return int(owner.tokens.filter(Q(revoked_at=None) | Q(revoked_at__gt=end)).update(revoked_at=end))


def revoke_one(owner: Owner, token_id: int) -> int:
    """End one of the owner's tokens now. Returns 0 if the owner has no such token that still works."""
    return active(owner).filter(pk=token_id).update(revoked_at=timezone.now())


@transaction.atomic
def rotate(owner: Owner, grace: timedelta = timedelta(0)) -> str:
    """Replace the owner's tokens with a new one. The old ones work on for `grace`."""
    revoke(owner, grace)
    return issue(owner)
