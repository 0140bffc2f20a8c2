import pytest
from playwright.sync_api import expect

from tests.browser.steps import assert_accessible, sign_in
from tests.factories import PASSWORD, make_printer, make_result, make_user


@pytest.mark.django_db(transaction=True)
def test_an_admin_rotates_a_token_and_replaces_a_printhead(page, live_server):
    printer = make_printer("P-1")
    make_result(printer)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, f"{live_server.url}/equipment/", make_user("admin").username, PASSWORD)

    page.get_by_role("link", name="P-1").click()
    page.get_by_role("button", name="Rotate token").click()
    expect(page.locator("pre")).to_contain_text("ipp_")
    page.reload()
    revoke = page.get_by_role("button", name="Revoke")
    expect(revoke).to_have_count(2)  # the new one, and the old one in its grace period: the reload made no third
    assert_accessible(page)
    revoke.last.click()
    expect(revoke).to_have_count(1)

    page.goto(f"{live_server.url}/equipment/")
    page.get_by_role("link", name="PH-1").click()
    page.get_by_label("Serial of the new printhead").fill("PH-2")
    page.keyboard.press("Enter")
    expect(page.get_by_text("PH-2 is now in slot 1 of P-1")).to_be_visible()
