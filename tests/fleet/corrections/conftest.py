import pytest

from tests.fleet.scans.conftest import sent, stored_files  # noqa: F401


@pytest.fixture
def other(db):
    from tests.factories import make_printer

    return make_printer("P-2")


@pytest.fixture
def admin(db):
    from tests.factories import make_user

    return make_user("admin")
