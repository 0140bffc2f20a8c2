"""A fleet manager's morning."""

from playwright.sync_api import expect

from tests.browser.steps import assert_accessible, sign_in, wait_for_plots
from tests.factories import PASSWORD, make_user
from tests.fleet.dashboard.fleets import gone_silent, scan_repeatedly, with_blocked_pair, with_stray_fault

ZOOM = "plot => plot.canvas.layout.xaxis.range"


def test_a_manager_sees_what_needs_a_hand_and_is_kept_up_to_date(page, live_server):
    with_blocked_pair("BLOCKED", site="Venlo")
    gone_silent("QUIET", site="Venlo")
    sound = with_stray_fault("SOUND", site="Poing")
    page.clock.install()
    sign_in(page, live_server.url, make_user().username, PASSWORD)

    first, second = page.get_by_role("region", name="2 printers need a hand").get_by_role("listitem").all()
    for words in ("BLOCKED", "Critical", "40", "purge"):
        expect(first).to_contain_text(words)
    expect(second).to_contain_text("Silent")
    expect(page.get_by_role("row", name="SOUND")).to_contain_text("Stray faults")
    assert_accessible(page)

    plot = page.locator("ink-plot")
    plot.scroll_into_view_if_needed()
    whole, box = plot.evaluate(ZOOM), plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(plot.get_by_role("button", name="Reset zoom")).to_be_visible()
    zoomed = plot.evaluate(ZOOM)
    typing = page.get_by_label("Search by name or serial")
    typing.fill("half a ser")

    scan_repeatedly(sound, "SOUND-HEAD-2", {1: "empty_channel", 2: "empty_channel"})
    page.clock.fast_forward(30_000)
    expect(page.get_by_role("heading", name="3 printers need a hand")).to_be_visible(timeout=30_000)
    expect(page.get_by_role("row", name="SOUND")).to_contain_text("Critical")
    expect(typing).to_be_focused()
    expect(typing).to_have_value("half a ser")
    assert plot.evaluate(ZOOM) == zoomed != whole

    page.get_by_label("Find a printer or printhead").fill("blocked")
    page.keyboard.press("Enter")
    page.wait_for_url("**/printers/*/")
    expect(page.get_by_role("heading", level=1)).to_have_text("BLOCKED")
    expect(page.get_by_role("region", name="Printheads").get_by_role("row", name="BLOCKED-HEAD")).to_contain_text(
        "Critical"
    )
    assert_accessible(page)

    page.context.clear_cookies()
    page.clock.fast_forward(30_000)
    expect(page.get_by_text("This page is out of date")).to_be_visible(timeout=30_000)


def test_an_empty_fleet_leads_to_a_token_and_a_command(page, live_server):
    sign_in(page, live_server.url, make_user("admin").username, PASSWORD)
    page.get_by_label("Printer’s serial").fill("FIRST")
    page.keyboard.press("Enter")
    expect(page.locator(".snippet").last).to_contain_text("curl -H 'Authorization: Bearer ipp_")
    page.get_by_role("link", name="Open the printer").click()
    expect(page.get_by_role("heading", name="Waiting for its first scan")).to_be_visible()
    wait_for_plots(page)
