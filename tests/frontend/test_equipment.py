from datetime import timedelta

import pytest
from django.urls import reverse

from fleet.printers.models import Site
from frontend.urls import urlpatterns
from tests.factories import make_printer, make_result, make_user
from tests.frontend.reading import exported, names, query_count

SETTINGS = {"name": "Press", "site": "Wien", "default_profile": "uv", "expected_interval": "90"}


@pytest.fixture
def printer(db):
    return make_printer("P-1", site="Venlo")


def test_engineers_reach_no_admin_page(client, db):
    client.force_login(make_user("engineer"))
    modules = tuple(
        f"frontend.views.{name}" for name in ("people", "equipment", "printer_settings", "printhead_manage")
    )
    routes = [route for route in urlpatterns if route.callback.__module__ in modules]
    urls = [reverse(route.name, args=[1] * len(route.pattern.converters)) for route in routes]
    assert {client.post(url).status_code for url in urls} == {403}


def test_settings_are_saved_and_listed(admin, printer):
    page = admin.post(reverse("printer-settings", args=[printer.pk]), SETTINGS, follow=True)
    printer.refresh_from_db()
    assert (printer.site.name, printer.expected_interval) == ("Wien", timedelta(minutes=90))
    assert page.context["form"]["expected_interval"].value() == "90"
    (row,) = exported(admin.get(reverse("equipment"), {"export": "printers"}))
    assert (row["Printer"], row["Expected every"], row["Status"]) == ("Press", "90 min", "In use")


@pytest.mark.parametrize("bad", [{"expected_interval": "0"}, {"expected_interval": "1e99"}, {"site": "a\tb"}])
def test_a_bad_setting_is_shown_at_its_field(admin, printer, bad):
    page = admin.post(reverse("printer-settings", args=[printer.pk]), SETTINGS | bad)
    assert page.context["form"].errors.keys() == bad.keys()


def test_archived_things_are_found_opened_and_restored(admin, printer):
    things = {"printhead": make_result(printer).printhead, "printer": printer}
    for kind, thing in things.items():
        admin.post(reverse(f"{kind}-archive", args=[thing.pk]))
        assert names(admin.get(reverse("equipment"), {f"{kind}s-status": "archived"}), f"{kind}s") == [thing.serial]
        assert "Archived" in admin.get(reverse(kind, args=[thing.pk])).text
    restore_printhead = reverse("printhead-restore", args=[things["printhead"].pk])
    assert "P-1 is archived" in admin.post(restore_printhead, follow=True).text
    admin.post(reverse("printer-restore", args=[printer.pk]))
    assert "now in slot 1 of P-1" in admin.post(restore_printhead, follow=True).text


def test_a_move_to_a_taken_slot_is_explained(admin, printer):
    url = reverse("printhead-manage", args=[make_result(printer).printhead_id])
    make_result(printer, "PH-2")
    move = {"action": "move", "printer": printer.pk, "slot": 2}
    assert "Slot 2 holds PH-2" in admin.post(url, move).text
    assert names(admin.post(url, move | {"swap": "on"}, follow=True), "printheads") == ["PH-2", "PH-1"]


def test_a_site_is_renamed_and_removed_once_empty(admin, printer):
    site = [printer.site_id]
    assert (
        "now named Venlo 2" in admin.post(reverse("equipment-site", args=site), {"name": "Venlo 2"}, follow=True).text
    )
    assert "still has 1 printer" in admin.post(reverse("equipment-site-remove", args=site), follow=True).text
    admin.post(reverse("printer-settings", args=[printer.pk]), SETTINGS)
    admin.post(reverse("equipment-site-remove", args=site))
    assert Site.objects.get().name == "Wien"


def test_queries_do_not_grow_with_the_fleet(admin, printer):
    make_result(printer)
    few = query_count(admin, reverse("equipment"))
    for number in range(3):
        make_result(make_printer(site=f"S{number}"), f"H{number}")
    assert query_count(admin, reverse("equipment")) == few
