import pytest


@pytest.fixture
def api(db):
    """An admin's client. pytest may load this file before Django is set up."""
    from tests.factories import client_for, make_user

    return client_for(make_user("admin"))
