"""The tests' database is made as every data folder's is, in the C locale."""

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import F, Value
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet.accounts.people import add_user
from fleet.caseless import fold
from fleet.printers.models import Printer
from fleet.profiles.models import FaultClass
from tests.factories import client_for, make_printer, make_result, make_user

pytestmark = pytest.mark.django_db

TEXTS = st.text("aAsSßẞſiIİıüÜσςΣﬁǅ%_\\'. ", max_size=6) | st.text(st.characters(codec="utf-8", min_codepoint=1))


def matches(stored, lookup, wanted):
    return FaultClass.objects.alias(text=Value(stored)).filter(**{f"text__{lookup}": wanted}).exists()


@pytest.mark.parametrize(
    ("stored", "wanted", "found"),
    [
        ("DÜSE 3", "düse", True),
        ("düse 3", "DÜSE", True),
        ("Große Straße", "STRASSE", True),
        ("STRASSE", "straße", True),
        ("ПЕЧАТЬ", "печат", True),
        ("ΟΔΟΣ", "οδος", True),
        ("İzmir", "izmir", True),
        ("Duse", "düse", False),
        ("DÖSE", "düse", False),
        ("düse", "d_se", False),
        ("düse", "%", False),
    ],
)
def test_case_is_ignored_and_nothing_else(stored, wanted, found):
    with connection.cursor() as cursor:
        cursor.execute("SELECT upper('ü')")
        assert cursor.fetchone() == ("ü",)
    assert matches(stored, "icontains", wanted) == found


@settings(derandomize=True, max_examples=100, deadline=None)
@given(TEXTS, TEXTS)
def test_the_database_agrees_with_python(stored, wanted):
    assert matches(stored, "icontains", wanted) == (fold(wanted) in fold(stored))
    assert matches(stored, "iexact", wanted) == (fold(wanted) == fold(stored))
    assert matches(f"<{stored.upper()}>", "icontains", stored)


def test_a_search_for_every_letter_at_once_is_answered():
    letters = "".join(letter for letter in map(chr, range(0x20000)) if letter.isupper())
    assert matches(letters, "iexact", letters.replace("İ", "i").lower())


def test_a_column_can_still_be_compared_with_another():
    make_printer("PR-1", name="Old pr-1")
    assert Printer.objects.filter(name__icontains=F("serial")).exists()


def test_pages_and_routes_find_either_case(client):
    admin = make_user("admin")
    add_user("JÜRGEN-DÜSE", "viewer")
    make_result(make_printer("PR-1", name="DÜSE EINS", site="DÜSENWERK"), "DÜSE-7")
    client.force_login(admin)
    assert all(name in client.get("/search/", {"q": "düse"}).text for name in ("DÜSE EINS", "DÜSE-7"))
    for route in ("printers", "sites", "people"):
        counts = [
            client_for(admin).get(f"/api/v1/{route}/", {"search": text}).json()["count"] for text in ("düse", "döse")
        ]
        assert counts == [1, 0], route
    with pytest.raises(ValidationError, match="already a user"):
        add_user("jürgen-düse", "viewer")
