import pytest

from fleet.alerts.models import Delivery, Destination, Rule
from tests.factories import make_printer
from tests.fleet.alerts.scenes import raised, rule, state
from tests.frontend.reading import exported, query_count, shown
from tests.support.receivers import SECRET, receiver


@pytest.fixture
def alert(db):
    return raised(make_printer(name="=<b>Press</b>"))


def test_the_list_filters_exports_and_keeps_names_as_text(viewer, alert):
    raised(make_printer(), "OTHER")
    page = viewer.get("/alerts/?alerts-search=press&alerts-sort=-state")
    assert shown(page, "alerts") == [alert]
    assert "<b>Press" not in page.text
    row = exported(viewer.get("/alerts/?export=alerts"))[0]
    assert (row["Printer"], row["Reason"], row["Closed"]) == ("'=<b>Press</b>", alert.reason, "")


@pytest.mark.parametrize("url", ["/alerts/", "/alerts/rules/", "/alerts/destinations/"])
def test_queries_do_not_grow_with_the_alerts(admin, url):
    Destination.objects.create(name="Shift")
    raised(make_printer())
    few = query_count(admin, url)
    for serial in "AB":
        raised(make_printer(), serial)
    assert query_count(admin, url) == few


def test_an_alert_links_to_its_evidence_and_exports_its_history(viewer, alert):
    page = viewer.get(f"/alerts/{alert.pk}/")
    assert f"/printheads/{alert.printhead_id}/?scan={alert.evidence_id}" in page.text
    assert "/acknowledge/" not in page.text
    assert exported(viewer.get(f"/alerts/{alert.pk}/?export=history"))[0]["Details"] == alert.reason


def test_viewers_change_nothing(viewer, alert):
    posts = [f"{alert.pk}/acknowledge", f"{alert.pk}/mute", f"{alert.pk}/reopen", f"rules/{alert.rule_id}", "rules/add"]
    posts += ["destinations", "destinations/add", "destinations/1/test", "destinations/1/delete", "deliveries/1/retry"]
    assert {viewer.post(f"/alerts/{path}/").status_code for path in posts} == {403}


def test_handling_leads_back_to_this_site_only(admin, alert):
    here = f"/alerts/{alert.pk}/"
    assert admin.post(f"{here}acknowledge/", {"next": "/?range=7d"}).url == "/?range=7d"
    assert admin.post(f"{here}mute/", {"hours": 8, "next": "//elsewhere.example"}).url == here
    assert state(alert) == "muted"
    assert "Note: Ensure" in admin.post(f"{here}reopen/", {"note": "x" * 501}, follow=True).text


def test_an_admin_edits_a_rule_and_is_told_what_is_wrong(admin):
    url = f"/alerts/rules/{rule('faulty_share').pk}/"
    fields = {"name": "Share", "threshold": 101, "severity": 2, "raise_after": 2, "clear_after": 3, "enabled": "on"}
    assert "at most 100" in admin.post(url, fields).text
    assert "Threshold: 2 → 5." in admin.post(url, fields | {"threshold": 5}, follow=True).text
    admin.post("/alerts/rules/add/?kind=silent_printer", fields | {"name": "Long silence"})
    assert Rule.objects.get(name="Long silence").kind == "silent_printer"


def test_no_page_holds_a_destinations_url(admin):
    with receiver() as webhook:
        fields = {"name": "Shift", "url": webhook.url, "least_severity": 1, "enabled": "on"}
        pages = [admin.post("/alerts/destinations/add/", fields, follow=True) for _ in range(2)]
        url = f"/alerts/destinations/{Destination.objects.get().pk}/"
        pages += [admin.get(url), admin.post(url, fields | {"url": ""}), admin.post(f"{url}test/", follow=True)]
        pages += [admin.get(f"/alerts/destinations/?export={name}") for name in ("destinations", "deliveries")]
    assert "already exists" in pages[1].text
    assert not any(SECRET in page.text for page in pages)
    assert Delivery.objects.get().destination.url == webhook.url
