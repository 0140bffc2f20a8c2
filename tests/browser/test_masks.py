import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.browser.steps import sign_in, wait_for_plots
from tests.factories import PASSWORD, make_printer, make_result, make_user


@pytest.mark.django_db(transaction=True)
def test_an_engineer_masks_a_range_and_then_one_channel(page, live_server):
    printer, states = make_printer(), ["empty_channel"] * 8 + ["healthy"] * 504
    states[300] = "fully_blocked"
    for _ in range(2):
        result = make_result(printer, states=states)
    url = live_server.url + reverse("printhead", args=[result.printhead_id])
    sign_in(page, url, make_user("engineer").username, PASSWORD)
    header = page.locator(".page-header")
    expect(header).to_contain_text("Critical")

    page.get_by_label("Unused channels").fill("0-7, 511-504")
    page.get_by_role("button", name="Save mask").click()
    expect(page.get_by_text("runs backwards")).to_be_visible()
    page.get_by_label("Unused channels").fill("0-7, 504-511")
    page.get_by_role("button", name="Save mask").click()
    expect(header).to_contain_text("Stray faults")
    wait_for_plots(page)
    expect(page.locator("#scan").get_by_role("button", name="Unused (16)")).to_be_visible()

    page.get_by_role("link", name="Channel 300").click()
    page.get_by_role("button", name="Accept as bad").click()
    expect(header).to_contain_text("Accepted")
    page.goto(url)
    expect(header).to_contain_text("Healthy")
