import pytest
from django.urls import reverse
from playwright.sync_api import expect

from fleet.profiles.models import Profile
from fleet.scans.doubts.profiles import KIND, NEWLY_MOVED
from fleet.scans.doubts.record import set_doubts
from fleet.scans.models import BaselineReset
from tests.browser.steps import sign_in
from tests.factories import PASSWORD, make_printer, make_result, make_user


@pytest.mark.django_db(transaction=True)
def test_an_admin_changes_the_ink_and_confirms_a_doubted_profile(page, live_server):
    result = make_result(printer := make_printer())
    Profile.objects.update(provisional=True, doubt=NEWLY_MOVED, live_version=result.version)
    set_doubts(KIND, printer.pk, {result.printhead_id: NEWLY_MOVED})
    url = live_server.url + reverse("printhead", args=[result.printhead_id])
    sign_in(page, url, make_user("admin", "ada").username, PASSWORD)
    page.on("dialog", lambda dialog: dialog.accept())

    page.get_by_role("button", name="Ink changed in the whole printer").click()
    expect(page.locator("#baseline")).to_contain_text("Last reset by ada for a new ink")
    assert BaselineReset.objects.get().ink_changed

    page.get_by_role("link", name="See the profile").click()
    expect(page.locator("#provisional")).to_contain_text("is in doubt")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#learnt")).to_contain_text("Confirmed by ada")
    page.goto(url)
    expect(page.locator(".doubt")).to_have_count(0)
