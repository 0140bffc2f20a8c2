"""The whole loop, on a whole `serve`: nothing here touches the database directly."""

import re

import numpy as np
from playwright.sync_api import expect

from diagnosis.physics.simulator import Printhead, simulate
from tests.browser.steps import assert_accessible, sign_in
from tests.factories import scan_file

TRAINING_MS = 120_000


def scan_with_echoes(channels, seed):
    """An echo of the ring is like no fault that a model knows."""
    signals = simulate(Printhead(), ["healthy"] * 512, seed=seed, build_seed=0).signals
    signals[channels, 40:] += (0.6 * signals[channels, :-40]).astype(np.int16)
    return scan_file(signals=signals, printhead="LOOP-HEAD", profile="loop")


def test_an_unknown_fault_is_named_once_it_is_labelled_and_a_version_promoted(page, stack):
    password = stack.manage("add_user", "loop-admin", "--role", "admin").split()[-2]
    token = stack.manage("add_printer", "LOOP-1").split()[-1]

    def diagnose(channels, seed):
        return stack.wait(token, stack.upload(token, scan_with_echoes(channels, seed))["id"])["counts"]

    assert diagnose([], seed=1) == {"healthy": 512}
    assert diagnose(list(range(10, 130, 10)), seed=2) == {"healthy": 500, "unknown_fault": 12}

    sign_in(page, stack.url, "loop-admin", password)
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Models").click()
    page.get_by_role("link", name="loop", exact=True).click()
    page.get_by_role("main").get_by_role("link", name="Review queue").click()
    page.get_by_label("Diagnosis to review").select_option("unknown_fault")
    page.wait_for_url("**state=unknown_fault**")
    page.get_by_role("link", name="Add a class").click()
    page.get_by_label("Name", exact=True).fill("Echo")
    page.get_by_role("button", name="Add class").click()

    key = page.locator(".review-answers [value=echo]").get_attribute("aria-keyshortcuts")
    for number in range(1, 13):
        expect(page.locator("#review[data-state=ready] [data-progress]")).to_have_text(
            re.compile(rf"\b{number} of"), timeout=30_000
        )
        page.keyboard.press(key)
    page.wait_for_selector("#review:not([data-saving])")

    page.get_by_role("link", name="Train with these labels").click()
    expect(page.get_by_role("row", name="Echo")).to_contain_text("12")
    page.get_by_role("button", name="Start training").click()
    page.get_by_role("link", name="Review version 2").click(timeout=TRAINING_MS)
    expect(page.get_by_role("region", name="Kinds of change")).to_contain_text("Echo")
    assert_accessible(page)
    page.get_by_role("button", name="Promote", exact=True).click()
    expect(page.get_by_text("Version 2 is live")).to_be_visible()

    assert diagnose([300, 333, 401], seed=3) == {"healthy": 509, "echo": 3}
    page.goto(f"{stack.url}/?printers-search=LOOP-1")
    expect(page.get_by_role("region", name="Printers").get_by_role("row", name="LOOP-1")).to_contain_text("3 echo")
