import pytest
from playwright.sync_api import expect

from fleet.alerts.destinations import save_destination
from fleet.alerts.models import Destination
from tests.browser.steps import assert_accessible, sign_in
from tests.factories import PASSWORD, make_printer, make_user
from tests.fleet.alerts.scenes import raised
from tests.support.receivers import receiver


@pytest.mark.django_db(transaction=True)
def test_an_alert_is_muted_with_a_note_and_its_delivery_is_shown(live_server, page):
    with receiver() as webhook:
        save_destination(Destination(), webhook.url, name="Night shift")
    raised(make_printer())
    sign_in(page, f"{live_server.url}/alerts/", make_user("admin").username, PASSWORD)
    assert_accessible(page)
    page.get_by_role("link", name="Adjacent channels not jetting").click()
    page.get_by_label("Note").fill("Spare ordered")
    page.get_by_role("button", name="Mute").click()
    expect(page.get_by_role("region", name="History")).to_contain_text("Spare ordered")
    assert_accessible(page)
    page.goto(f"{live_server.url}/alerts/destinations/")
    expect(page.get_by_role("region", name="Deliveries")).to_contain_text("Waiting")
    assert_accessible(page)
