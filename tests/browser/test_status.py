from playwright.sync_api import expect

from tests.browser.steps import assert_accessible, sign_in


def test_a_running_installation_shows_every_service_up_and_its_backup(stack, page, tmp_path):
    password, token = stack.manage("add_user", "status-admin", "--role", "admin").split()[-2:]
    archive = stack.manage("backup", tmp_path).strip()
    stack.wait_for(lambda: b'"up":false' not in stack.request("/api/v1/status/", token)[1])
    sign_in(page, f"{stack.url}/status/", "status-admin", password)
    expect(page.locator("#services .badge")).to_have_text(["Up"] * 6)
    expect(page.locator("#backup")).to_contain_text(archive)
    assert_accessible(page)
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
