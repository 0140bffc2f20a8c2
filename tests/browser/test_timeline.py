from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from tests.browser.steps import sign_in, wait_for_plots
from tests.factories import PASSWORD, make_printer, make_result, make_user
from tests.frontend.reading import states


@pytest.mark.django_db(transaction=True)
def test_a_zoom_tells_merged_channels_apart_and_a_reset_brings_all_back(page, live_server):
    printer = make_printer()
    make_result(printer, states=states(healthy=500, air_bubble=2500), taken_at=timezone.now() - timedelta(days=1))
    result = make_result(printer, states=states(healthy=3000))
    sign_in(page, live_server.url + reverse("printhead", args=[result.printhead_id]), make_user().username, PASSWORD)
    wait_for_plots(page)
    lines = page.locator("#timeline .js-line")
    merged = lines.count()
    assert 0 < merged <= 100

    area = page.locator("#timeline .nsewdrag").first
    area.hover(position={"x": 100, "y": 50}, force=True)
    page.mouse.down()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 90, steps=4)
    page.mouse.up()
    expect(lines.nth(200)).to_be_attached(timeout=20_000)

    page.locator("#timeline").get_by_role("button", name="Reset zoom").click()
    expect(lines).to_have_count(merged, timeout=20_000)
    expect(page.locator("#timeline .ytick").last).to_have_text("0")
