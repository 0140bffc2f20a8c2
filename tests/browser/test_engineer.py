"""From the fleet page to one channel's evidence, and on to acting on it, on a whole `serve`."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from diagnosis.physics.simulator import Printhead, simulate
from tests.browser.steps import assert_accessible, sign_in
from tests.factories import scan_file

HEAD = "ENGINEER-HEAD"


def test_an_engineer_sees_the_evidence_and_acts_on_it(page, stack):
    token = stack.manage("add_printer", "ENGINEER-1").split()[-1]
    password = stack.manage("add_user", "journey-engineer", "--role", "engineer").split()[-2]

    def scan(hours_ago, blocked=()):
        states = ["fully_blocked" if channel in blocked else "healthy" for channel in range(512)]
        signals = simulate(Printhead(), states, seed=hours_ago, build_seed=1).signals
        taken_at = (datetime.now(UTC) - timedelta(hours=hours_ago)).isoformat()
        sent = stack.upload(token, scan_file(signals=signals, printhead=HEAD, profile="journey"), taken_at=taken_at)
        assert stack.wait(token, sent["id"])["status"] == "diagnosed"
        stack.wait_for_follow_ups()

    scan(5)
    for hours_ago in (4, 3, 2, 1):
        scan(hours_ago, blocked=(300, 301, 302))
    sign_in(page, stack.url, "journey-engineer", password)

    page.locator("#attention").get_by_role("link", name=HEAD, exact=True).first.click()
    page.get_by_role("link", name="Channel 300").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Channel 300")
    assert_accessible(page)
    expect(page.locator("#signal .js-line")).to_have_count(3)  # the band, the healthy signal and the measured one
    expect(page.locator("#residual")).to_contain_text("Threshold")
    expect(page.locator("#likelihood dt").first).to_have_text("Fully blocked")
    expect(page.locator("#history .ytick")).to_have_text(["Healthy", "Fully blocked"])
    page.get_by_role("link", name="Next faulty").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Channel 301")

    page.get_by_role("link", name=HEAD).click()
    page.get_by_role("button", name="Acknowledge").first.click()
    expect(page.locator("#attention")).to_contain_text("Acknowledged")
    page.get_by_role("link", name="Log maintenance").click()
    page.get_by_label("Action").select_option("purge")
    page.get_by_role("button", name="Add to log").click()
    expect(page.get_by_role("region", name="Maintenance")).to_contain_text("Not scanned since")

    scan(0, blocked=(302,))
    page.reload()
    expect(page.get_by_role("region", name="Maintenance")).to_contain_text("Recovered 2 of 3")
    assert_accessible(page)
    expect(page.locator("#timeline .plot-legend button")).to_contain_text(["Fully blocked", "Maintenance"])

    page.locator("#timeline .scatterlayer .point").first.hover(force=True)
    expect(page.locator("#timeline ink-plot.pointing")).to_be_visible()
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Channel 30")
