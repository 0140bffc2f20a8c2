import pytest

from fleet.maintenance.models import Maintenance
from tests.factories import make_printer
from tests.fleet.maintenance.history import at, clean, scan
from tests.frontend.reading import exported

ADD = "/maintenance/add/"


@pytest.fixture
def printer(db):
    printer = make_printer()
    scan(printer, 0, "ss..")
    scan(printer, 2, "s...")
    scan(printer, 0, "....", "PH-2")
    return printer


def test_a_backdated_action_on_a_printer_shows_its_result_and_its_note_as_text(admin, printer):
    fields = {"action": "purge", "performed_at": f"{at(1):%Y-%m-%dT%H:%M}", "note": "=<b>"}
    page = admin.post(f"{ADD}?printer={printer.pk}", fields, follow=True).text
    assert "Recovered 1 of 2" in page
    assert "=&lt;b&gt;" in page
    rows = exported(admin.get("/maintenance/", {"export": "log"}))
    assert [(row["Printhead"], row["Recovered"], row["Note"]) for row in rows] == [
        ("PH-1", "1", "'=<b>"),
        ("PH-2", "", "'=<b>"),
    ]


def test_a_form_sent_twice_logs_once(admin, printer):
    pk = printer.printheads.first().pk
    for _ in range(2):
        admin.post(f"{ADD}?printhead={pk}", {"action": "wipe", "printhead": pk, "key": "k"})
    assert Maintenance.objects.get().printhead_id == pk


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"performed_at": "2999-01-01T00:00"}, "in the future"), ({"action": "replace"}, "which printhead")],
)
def test_a_mistake_is_shown_on_the_form(admin, printer, fields, cause):
    assert cause in admin.post(f"{ADD}?printer={printer.pk}", {"action": "purge"} | fields).text
    assert not Maintenance.objects.exists()


def test_an_entry_can_be_removed(admin, printer):
    assert admin.post(f"/maintenance/{clean(1).pk}/remove/?next=/printheads/").url == "/printheads/"
    assert not Maintenance.objects.exists()


def test_viewers_only_read(viewer, printer):
    assert viewer.post(f"/maintenance/{clean(1).pk}/remove/").status_code == 403
    assert viewer.get(ADD).status_code == 403
    assert "Log maintenance" not in viewer.get("/maintenance/").text
