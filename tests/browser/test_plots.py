"""The plot loader and the shell, in a browser, on rows made by the factories."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from fleet.profiles.models import FaultClass
from tests.browser.steps import assert_accessible, sign_in, wait_for_plots
from tests.factories import PASSWORD, make_printer, make_result, make_user
from tests.frontend.reading import states

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def results(page, live_server):
    """Two scans of a printhead, whose page is open."""
    printer, now = make_printer(), timezone.now()
    made = [make_result(printer, states=states(air_bubble=n), taken_at=now - timedelta(days=n)) for n in (3, 1)]
    sign_in(page, live_server.url + reverse("printhead", args=[made[0].printhead_id]), make_user().username, PASSWORD)
    wait_for_plots(page)
    return made


def test_a_title_stays_text_in_a_plot(page, results):
    title = '<a href="/x">b</a> %{y} &amp; var(--text)'
    FaultClass.objects.filter(name="air_bubble").update(title=title)
    page.reload()
    wait_for_plots(page)
    expect(page.locator(".plot-legend button").first).to_have_text(title)
    page.locator("#scan .scatterlayer .point").hover(force=True)
    expect(page.locator("#scan .hovertext")).to_contain_text(title)


def test_a_click_on_the_trend_opens_that_scan(page, results):
    page.locator(".scatterlayer .point").first.hover(force=True)
    expect(page.locator("ink-plot.pointing")).to_be_visible()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_url(f"**/?scan={results[0].pk}#scan")
    expect(page.locator("#scan")).to_contain_text("3 of 103 channels faulty")


def test_a_plot_that_failed_says_so_and_can_be_tried_again(page, results):
    page.route("**/map.json*", lambda route: route.fulfill(status=503), times=1)
    page.reload()
    expect(page.locator("#scan")).to_contain_text("The server answered with error 503", timeout=30_000)
    page.errors.clear()
    page.locator("#scan").get_by_role("button", name="Try again").click()
    expect(page.locator("#scan .scatterlayer .point")).to_be_visible()


def test_plots_follow_the_theme_and_fit_a_phone(page, results):
    page.get_by_role("button", name="Switch between light and dark").click()
    surface = page.locator("#scan").evaluate("card => getComputedStyle(card).backgroundColor")
    assert surface != "rgb(255, 255, 255)"
    expect(page.locator("#scan .main-svg").first).to_have_css("background-color", surface)
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("html")).to_have_js_property("scrollWidth", 360)
    assert_accessible(page)


def test_the_legend_hides_a_state_from_the_keyboard(page, results):
    page.locator("#scan").get_by_role("button", name="Air bubble").press("Enter")
    expect(page.locator("#scan .scatterlayer .point")).to_have_count(0)


def test_a_zoom_can_be_undone(page, results):
    ticks = page.locator("#scan .xtick")
    before = ticks.all_text_contents()
    area = page.locator("#scan .nsewdrag")
    area.hover(position={"x": 200, "y": 30}, force=True)
    page.mouse.down()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 500, box["y"] + 90, steps=4)
    page.mouse.up()
    expect(ticks).not_to_have_text(before)
    page.get_by_role("button", name="Reset zoom").click()
    expect(ticks).to_have_text(before)
