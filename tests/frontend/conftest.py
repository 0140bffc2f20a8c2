import pytest


@pytest.fixture
def viewer(client, django_user_model):
    """A test client signed in with the least role."""
    client.force_login(django_user_model.objects.create(username="vera", role="viewer"))
    return client


@pytest.fixture
def admin(client, django_user_model):
    client.force_login(django_user_model.objects.create(username="adam", role="admin"))
    return client
