import pytest

from fleet.accounts.models import User
from fleet.embedded.first_admin import new_admin_password
from tests.factories import PASSWORD, make_user


@pytest.mark.parametrize(("role", "name"), [("admin", "kim"), ("viewer", "Admin")])
def test_existing_people_are_left_alone(db, role, name):
    make_user(role, name)
    assert new_admin_password(reset=False) is None
    person = User.objects.get()
    assert person.role == role
    assert person.check_password(PASSWORD)


def test_a_reset_replaces_the_password(db):
    first, second = new_admin_password(reset=False), new_admin_password(reset=True)
    assert first != second
    assert User.objects.get().check_password(second)
