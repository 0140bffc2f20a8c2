"""From oscilloscope captures to labelled examples, on a whole `serve`."""

import pytest
from playwright.sync_api import expect

from diagnosis.physics.simulator import Printhead, simulate
from tests.browser.steps import assert_accessible, sign_in, wait_for_plots
from tests.factories import scan_file
from tests.support.scope import START_US, scope_csv


def capture(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def test_captures_of_a_fault_are_imported_and_the_model_recognises_it(page, stack):
    password = stack.manage("add_user", "import-admin", "--role", "admin").split()[-2]
    token = stack.manage("add_printer", "IMPORT-1").split()[-1]
    scan = scan_file(signals=simulate(Printhead(), ["healthy"] * 512).signals, printhead="BENCH", profile="bench")
    stack.wait(token, stack.upload(token, scan)["id"])

    sign_in(page, f"{stack.url}/labels/import/", "import-admin", password)
    page.get_by_label("Profile").select_option(label="bench (100 samples at 2 MHz)")
    faulty = [capture(f"blocked-{k}.csv", scope_csv("partially_blocked", k, START_US + 10 * k)) for k in range(3)]
    page.get_by_label("Files").set_input_files([*faulty, capture("empty.csv", b"")])
    page.get_by_label("Label", exact=True).select_option(label="Partially blocked")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("The file is empty.")).to_be_visible(timeout=60_000)
    expect(page.get_by_role("button", name="Import 3 examples")).to_be_disabled()
    assert_accessible(page)

    page.get_by_text("Add more files").click()
    page.locator("#more").get_by_label("Files").set_input_files(capture("good.csv", scope_csv(seed=9)))
    page.locator("#more").get_by_label("Label").select_option(label="Healthy")
    page.get_by_role("button", name="Add files").click()

    page.get_by_role("link", name="good.csv").click(timeout=60_000)
    assert_accessible(page)
    start = page.get_by_label("Window starts at")
    suggested = start.input_value()
    assert float(suggested) == pytest.approx(START_US, abs=0.3)
    trace = page.get_by_role("figure", name="The trace around the window")
    trace.locator(".nsewdrag").first.click(force=True)  # in the middle of the window
    expect(start).not_to_have_value(suggested)
    assert float(start.input_value()) == pytest.approx(START_US + 24.75, abs=1)
    with page.expect_response(f"**/window.json?*start_us={START_US}&*"):
        start.fill(str(START_US))
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("Applied to 4 files.")).to_be_visible()

    wait_for_plots(page)
    page.get_by_role("button", name="Use this scale").click()
    for name, state in [*((file["name"], "Partially blocked") for file in faulty), ("good.csv", "Healthy")]:
        model_says = page.get_by_role("row", name=name).get_by_role("cell").nth(4)
        expect(model_says).to_have_text(f"{state}: 1")
    assert_accessible(page)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Import 4 examples").click()
    expect(page.get_by_text("Examples imported: 4.")).to_be_visible()
