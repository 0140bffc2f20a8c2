import pytest
from django.contrib.auth import authenticate
from django.core.management import CommandError

from tests.support.commands import printed, works

pytestmark = pytest.mark.django_db


def test_it_prints_a_password_and_then_a_token():
    password, secret = printed("add_user", "sam", "--role", "engineer")
    user = authenticate(username="sam", password=password)
    assert (user.is_engineer, user.is_admin) == (True, False)
    assert works(secret)


@pytest.mark.parametrize(("name", "cause"), [("SAM", "already"), ("two words", "valid username"), ("", "blank")])
def test_a_name_that_cannot_be_used_is_refused(name, cause):
    printed("add_user", "sam", "--role", "viewer")
    with pytest.raises(CommandError, match=cause):
        printed("add_user", name, "--role", "admin")
