from tests.factories import client_for, make_printer, make_result, make_user


def test_a_queued_scan_has_no_counts(api, upload):
    scan = api.get(f"/api/v1/scans/{upload()}/").json()
    assert (scan["status"], scan["counts"], scan["printheads"][0]["model_version"]) == ("queued", {}, None)


def test_a_diagnosed_scan_counts_its_states_and_names_its_model(api, printer):
    part = make_result(printer, states=["healthy", "healthy", "air_bubble"])
    scan = api.get(f"/api/v1/scans/{part.scan_id}/").json()
    assert (scan["status"], scan["counts"]) == ("diagnosed", {"healthy": 2, "air_bubble": 1})
    assert (scan["printheads"][0]["printhead"], scan["printheads"][0]["model_version"]) == ("PH-1", 1)


def test_people_see_it_and_other_printers_do_not(upload, client):
    url = f"/api/v1/scans/{upload()}/"
    assert client_for(make_printer()).get(url).status_code == 404
    assert client.get(url).status_code == 401
    client.force_login(make_user())
    assert client.get(url).status_code == 200
