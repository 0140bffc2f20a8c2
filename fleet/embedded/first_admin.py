"""The account that lets the first person in."""

from fleet.accounts.models import Role, User
from fleet.accounts.people import new_password

ADMIN_NAME = "admin"


def new_admin_password(*, reset: bool) -> str | None:
    """Make the admin of a fleet that has none, and return the password. `reset` is for the demo: it always does."""
    taken = User.objects.filter(role=Role.ADMIN).exists() or User.objects.filter(username__iexact=ADMIN_NAME).exists()
    if taken and not reset:
        return None
    password = new_password()
    admin = User.objects.filter(username=ADMIN_NAME).first() or User(username=ADMIN_NAME)
    admin.role, admin.is_active = Role.ADMIN, True
    admin.set_password(password)
    admin.save()
    return password
