from django.db import OperationalError, connection


def test_it_is_healthy_with_no_token_and_no_broker(client, db):
    reply = client.get("/healthz")
    assert (reply.status_code, reply.json()) == (200, {"status": "ok"})


def test_it_is_not_when_the_storage_cannot_be_written(client, db, settings, tmp_path):
    (tmp_path / "file").touch()
    default = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "file"}}
    settings.STORAGES = {**settings.STORAGES, "default": default}
    reply = client.get("/healthz")
    assert reply.status_code == 503
    assert "storage" in reply.json()["cause"]


def test_it_is_not_when_the_database_is_down(client, db):
    def down(*args):
        raise OperationalError("the server closed the connection")

    with connection.execute_wrapper(down):
        reply = client.get("/healthz")
    assert reply.status_code == 503
    assert "database" in reply.json()["cause"]
