"""What every journey does."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def sign_in(page, url, name, password):
    page.goto(url)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def wait_for_plots(page):
    page.wait_for_load_state()
    expect(page.locator("ink-plot[data-state=loading]")).to_have_count(0, timeout=60_000)
    expect(page.locator("ink-plot[data-state=error]")).to_have_count(0)


def assert_accessible(page):
    """No serious axe findings. Plots must be drawn first, so this waits for them."""
    wait_for_plots(page)
    found = Axe().run(page).response["violations"]
    serious = {v["id"]: v["nodes"][0]["html"] for v in found if v["impact"] in ("serious", "critical")}
    assert not serious, f"{page.url}: {serious}"
