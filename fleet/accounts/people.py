from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils.crypto import get_random_string

from fleet.accounts.models import User

# No characters that look alike, since people copy a first password by eye.
_PASSWORD_CHARACTERS = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"


def new_password() -> str:
    return get_random_string(20, _PASSWORD_CHARACTERS)


def add_user(name: str, role: str, password: str | None = None) -> tuple[User, str]:
    """A new person and their password, generated unless given. Raises `ValidationError`."""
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
