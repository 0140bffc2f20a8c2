"""People and their access. Mistakes raise `ValidationError`."""

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils.crypto import get_random_string

from fleet.accounts import tokens
from fleet.accounts.models import Role, User

# No characters that look alike, since people copy a first password by eye.
_PASSWORD_CHARACTERS = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"


def new_password() -> str:
    return get_random_string(20, _PASSWORD_CHARACTERS)


def add_user(name: str, role: str, password: str | None = None) -> tuple[User, str]:
    """A new person and their password, generated unless given."""
    user = User(username=User.normalize_username(name.strip()), role=role)
    if User.objects.filter(username__iexact=user.username).exists():
        raise ValidationError({"username": f"There is already a user named {user.username}."})
    if password is None:
        password = new_password()
    else:
        validate_password(password, user)
    user.set_password(password)
    user.full_clean()
    user.save()
    return user, password


@transaction.atomic
def change_role(user: User, role: str) -> None:
    if role not in Role.values:
        raise ValidationError({"role": f"Choose one of {', '.join(Role.values)}."})
    if role != Role.ADMIN:
        _keep_an_admin(user)
    user.role = role
    user.save(update_fields=["role"])


def reset_password(user: User) -> str:
    """A new password, which ends the person's sessions. Their tokens work on."""
    if not user.is_active:
        raise ValidationError(f"{user} is deactivated. Reactivating them gives a new password.")
    password = new_password()
    user.set_password(password)
    user.save(update_fields=["password"])
    return password


@transaction.atomic
def deactivate(user: User) -> None:
    """End the person's sessions and tokens for good. What they did keeps their name."""
    _keep_an_admin(user)
    user.is_active = False
    # Sessions are signed with the password, so none comes back to life with a reactivation.
    user.set_unusable_password()
    user.save(update_fields=["is_active", "password"])
    tokens.revoke(user)


@transaction.atomic
def reactivate(user: User) -> str:
    """Let the person in again, with the new password that this returns."""
    if user.is_active:
        raise ValidationError(f"{user} is active already.")
    user.is_active = True
    user.save(update_fields=["is_active"])
    return reset_password(user)


def _keep_an_admin(leaving: User) -> None:
    # The lock makes two admins who remove each other take turns, and the second is refused.
    concerned = User.objects.filter(Q(role=Role.ADMIN, is_active=True) | Q(pk=leaving.pk))
    locked = concerned.select_for_update(no_key=True).order_by("pk")
    if [user for user in locked if user.is_admin and user.is_active] == [leaving]:
        raise ValidationError(f"{leaving} is the last admin. Make someone else an admin first.")
