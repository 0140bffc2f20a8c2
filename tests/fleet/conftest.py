import pytest


@pytest.fixture
def printer(db):
    from tests.factories import make_printer  # Django is not set up when this file loads

    return make_printer("P-1")
