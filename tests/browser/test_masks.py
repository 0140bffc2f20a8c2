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


@pytest.mark.django_db(transaction=True)
def test_an_engineer_selects_channels_on_the_map(page, live_server):
    result = make_result(make_printer(), states=["empty_channel"] * 8 + ["healthy"] * 492)
    url = live_server.url + reverse("printhead", args=[result.printhead_id])
    sign_in(page, url, make_user("engineer").username, PASSWORD)

    def select(*drags):
        wait_for_plots(page)
        page.get_by_role("button", name="Select channels to mask").click()
        area = page.locator("#scan .nsewdrag")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        for drag in drags:
            for channel, press in zip(drag, (page.mouse.down, page.mouse.up), strict=True):
                across, down = (channel % 50 + 0.5) / 50, (channel // 50 + 0.5) / 10
                page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
                press()

    select((0, 7), (499, 440), (300, 300), (445, 445))
    expect(page.get_by_label("Selected channels")).to_have_value("0-7, 300, 440-444, 446-499")
    page.get_by_role("button", name="Mark as unused").click()
    expect(page.locator(".page-header")).to_contain_text("Healthy")
    select((300, 499))
    page.get_by_role("button", name="Unmask").click()
    expect(page.get_by_label("Unused channels")).to_have_value("0-7")
