import pytest
from django.utils import timezone

from fleet.accounts import tokens
from tests.factories import make_printer, make_user
from tests.support.commands import works

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer nonsense", "Bearer ipp_0", "Token ipu_0", "Bearer é"])
def test_a_missing_or_wrong_token_is_unauthorised(client, header):
    reply = client.get("/api/v1/scans/", headers={"Authorization": header})
    assert (reply.status_code, reply["WWW-Authenticate"]) == (401, "Bearer")


def test_the_secret_is_not_stored_but_its_use_is():
    user = make_user()
    secret = tokens.issue(user)
    assert works(secret)
    assert secret not in str(user.tokens.values().get())
    assert user.tokens.get().last_used_at


def test_a_token_ends_with_its_owner():
    user, printer = make_user(), make_printer()
    secrets = [tokens.issue(user), tokens.issue(printer)]
    user.is_active, printer.archived_at = False, timezone.now()
    user.save()
    printer.save()
    assert not any(map(works, secrets))
