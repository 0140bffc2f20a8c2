from tests.factories import client_for, make_printer


def test_a_missing_slash_is_explained_rather_than_redirected(client):
    reply = client.post("/api/v1/scans")
    assert reply.status_code == 404
    assert "slash" in reply.json()["cause"]


def test_an_error_of_no_field_has_the_same_shape(db):
    reply = client_for(make_printer()).delete("/api/v1/scans/")
    cause = 'Method "DELETE" not allowed.'
    assert (reply.status_code, reply.json()) == (405, {"error": cause, "field": None, "cause": cause})


def test_a_broken_form_is_a_bad_request(db):
    reply = client_for(make_printer()).generic("POST", "/api/v1/scans/", b"x", "multipart/form-data")
    assert reply.status_code == 400
    assert "boundary" in reply.json()["cause"]
