"""The labelling page, by keyboard."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from fleet.labels.sets import class_counts
from tests.browser.steps import assert_accessible, sign_in
from tests.factories import PASSWORD, make_user
from tests.support.review import scanned_twice

pytestmark = pytest.mark.django_db(transaction=True)


def settle(page):
    expect(page.locator("#review[data-state=ready]:not([data-saving])")).to_be_visible(timeout=60_000)


def test_keys_label_only_what_was_shown_and_a_new_class_gets_one(page, live_server, settings, tmp_path, monkeypatch):
    profile = scanned_twice(settings, tmp_path, monkeypatch).profile
    sign_in(page, f"{live_server.url}{reverse('review')}?state=unknown_fault", make_user("admin").username, PASSWORD)
    settle(page)
    heading = page.locator(".review-slide:not([inert]) h2")
    first = heading.inner_text()
    page.evaluate(
        "for (const key of '777') document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: 1}))"
    )
    settle(page)
    assert class_counts(profile) == {"air_bubble": 1}

    page.get_by_role("link", name="Add a class").click()
    page.get_by_label("Name").fill("Echo")
    page.get_by_role("button", name="Add class").click()
    settle(page)
    page.keyboard.press("u")
    expect(heading).to_have_text(first)
    settle(page)
    page.keyboard.press("b")
    page.keyboard.press("s")
    settle(page)
    expect(page.locator("[data-progress]")).to_have_text("3 of 14")
    assert class_counts(profile) == {"echo": 1}
    assert_accessible(page)
