"""The main job, on a whole `serve`: nothing here touches the database directly."""

from playwright.sync_api import expect

from diagnosis.physics.simulator import Printhead, simulate
from tests.browser.steps import assert_accessible, sign_in
from tests.factories import scan_file


def test_an_upload_reaches_the_page_through_a_real_worker(page, stack):
    password = stack.manage("add_user", "journey-admin", "--role", "admin").split()[-2]
    sign_in(page, stack.url, "journey-admin", password)
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Connect a printer").click()
    page.get_by_label("Serial").fill("JOURNEY-1")
    page.get_by_role("button", name="Register and get a token").click()
    token = page.locator(".snippet pre").first.inner_text()
    assert_accessible(page)

    states = ["healthy"] * 1024
    states[417] = "fully_blocked"
    signals = simulate(Printhead(), states, seed=1).signals
    scan = stack.upload(token, scan_file(signals=signals, printhead="JOURNEY-HEAD", profile="journey"))
    assert stack.wait(token, scan["id"])["status"] == "diagnosed"

    page.get_by_role("link", name="Fleet").click()
    page.get_by_label("Search by name or serial").fill("journey-head")
    page.keyboard.press("Enter")
    page.wait_for_url("**printers-search=journey-head**")
    expect(page.get_by_role("row", name="JOURNEY-1")).to_contain_text("1 fully blocked")
    assert_accessible(page)

    page.get_by_role("link", name="JOURNEY-1").click()
    expect(page.get_by_role("region", name="Scans")).to_contain_text("Diagnosed")
    assert_accessible(page)

    page.get_by_role("link", name="JOURNEY-HEAD").click()
    expect(page.get_by_role("row", name="417")).to_contain_text("Fully blocked")
    assert_accessible(page)
    channel_map = page.get_by_role("figure", name="Map of every channel")
    channel_map.locator(".scatterlayer .point").hover(force=True)
    expect(channel_map.locator(".hovertext")).to_contain_text("Channel 417")
