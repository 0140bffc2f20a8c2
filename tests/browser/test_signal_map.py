"""Selecting on the signal map, with a lasso and from the keyboard."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from fleet.labels.sets import class_counts
from tests.browser.steps import assert_accessible, sign_in, wait_for_plots
from tests.factories import PASSWORD, make_printer, make_user
from tests.support.diagnosed import diagnosed_part

pytestmark = pytest.mark.django_db(transaction=True)


def lasso(page, points):
    boxes = points.evaluate_all("points => points.map(point => point.getBoundingClientRect().toJSON())")
    left, top = (min(box[side] for box in boxes) - 3 for side in ("left", "top"))
    right, bottom = (max(box[side] for box in boxes) + 3 for side in ("right", "bottom"))
    page.mouse.move(right, top)
    page.mouse.down()
    for corner in ((right, bottom), (left, bottom), (left, top)):
        page.mouse.move(*corner, steps=2)
    page.mouse.up()


def test_a_selection_is_seen_then_labelled_and_undone_as_one(page, live_server):
    profile = diagnosed_part(make_printer()).profile
    page.set_viewport_size({"width": 1360, "height": 900})
    sign_in(page, live_server.url + reverse("label-map", args=[profile.pk]), make_user("engineer").username, PASSWORD)
    wait_for_plots(page)
    selection = page.locator("#selection")

    lasso(page, page.locator("#map .scatterlayer .trace").nth(1).locator(".point"))
    expect(selection).to_contain_text("Fully blocked")
    expect(selection.locator(".js-line")).to_have_count(12 + 1)  # and the healthy one
    page.get_by_label("Up", exact=True).select_option("amplitude")
    expect(page.locator("#map .ytitle")).to_contain_text("How strong it is")
    assert_accessible(page)
    assert class_counts(profile) == {}
    page.get_by_label("They all show").select_option("fully_blocked")
    page.get_by_role("button", name="Label 12 signals").click()
    expect(page.get_by_text("12 signals are labelled")).to_be_visible()
    assert class_counts(profile) == {"fully_blocked": 12}

    wait_for_plots(page)
    page.get_by_text("Select without a mouse", exact=True).press("Enter")
    page.get_by_label("Across from").fill("1.35")
    page.keyboard.press("Enter")
    expect(selection.get_by_role("button", name="Label 8 signals")).to_be_enabled()

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("12 signals are as they were")).to_be_visible()
    assert class_counts(profile) == {}
