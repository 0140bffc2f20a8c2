import pytest

from tests.support.scripted import scripted


@pytest.fixture
def server():
    with scripted() as running:
        yield running
