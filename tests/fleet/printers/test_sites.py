from fleet.printers.registry import archive_printer, change_printer
from tests.factories import client_for, make_printer, make_user

JSON = "application/json"


def test_a_site_is_renamed_unless_the_name_is_taken(api):
    printer, _ = make_printer(site="Hall 1/2"), make_printer(site="Venlo")
    assert "already a site" in api.patch("/api/v1/sites/Hall 1/2/", {"name": "Venlo"}, JSON).json()["cause"]
    api.patch("/api/v1/sites/Hall 1/2/", {"name": "Wien"}, JSON)
    printer.refresh_from_db()
    assert printer.site.name == "Wien"


def test_a_site_is_removed_only_when_empty(api):
    archive_printer(printer := make_printer(site="Venlo"))
    assert "still has 1 printer" in api.delete("/api/v1/sites/Venlo/").json()["cause"]
    change_printer(printer, site="Wien")
    assert api.delete("/api/v1/sites/Venlo/").status_code == 204
    listed = client_for(make_user()).get("/api/v1/sites/").json()["results"]
    assert listed == [{"name": "Wien", "printer_count": 0, "archived_printer_count": 1}]
