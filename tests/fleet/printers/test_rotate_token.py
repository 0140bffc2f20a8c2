from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from tests.support.commands import printed, works

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("add", "owner"), [(["add_printer", "P-1"], ["P-1"]), (["add_user", "sam", "--role=viewer"], ["--user", "sam"])]
)
def test_the_new_token_replaces_the_old(add, owner):
    old = printed(*add)[-1]
    (new,) = printed("rotate_token", *owner)
    assert (works(old), works(new)) == (False, True)


def test_the_old_token_lasts_through_its_grace(monkeypatch):
    (old,) = printed("add_printer", "P-1")
    (new,) = printed("rotate_token", "P-1", "--grace-hours", "2")
    assert works(old)
    later = timezone.now() + timedelta(hours=2)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert (works(old), works(new)) == (False, True)


def test_an_unknown_printer_is_named():
    with pytest.raises(CommandError, match="no printer with the serial 'P-9'"):
        printed("rotate_token", "P-9")
