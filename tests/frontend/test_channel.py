import numpy as np
import pytest
from django.urls import reverse

import diagnosis
from diagnosis.physics.simulator import Printhead, simulate
from fleet.pipeline.tasks import diagnose
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan, Scan
from tests.factories import client_for, make_printer, make_result, make_user, scan_file
from tests.frontend.reading import states

BLOCKED, DEAD, LOST = 7, 20, 21


@pytest.fixture(scope="module")
def model():
    return diagnosis.train(simulate(Printhead(), ["healthy"] * 600, seed=2).signals, Printhead.sample_rate_hz)


@pytest.fixture
def part(db, model, settings, tmp_path, monkeypatch):
    """A scan with real waveforms, diagnosed by a real model."""
    default = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path}}
    settings.STORAGES = {**settings.STORAGES, "default": default}
    monkeypatch.setattr("fleet.scans.queue.wake_workers", lambda task, scans: True)
    profile = Profile.objects.create(name="default", sample_rate_hz=Printhead.sample_rate_hz, samples=100)
    versions.promote(versions.add_version(profile, model, "training"))
    truth = ["fully_blocked" if channel == BLOCKED else "healthy" for channel in range(64)]
    signals = simulate(Printhead(), truth, seed=3).signals.astype(np.float32)
    signals[DEAD], signals[LOST] = 0, np.nan
    body = scan_file(signals=signals)
    diagnose(client_for(make_printer()).post("/api/v1/scans/", body, "application/octet-stream").json()["id"])
    return PrintheadScan.objects.get()


def get(client, route, part, number, **query):
    return client.get(reverse(route, args=[part.printhead_id, number]), query)


def test_a_faults_residual_leaves_the_band_and_a_healthy_one_stays_in_it(viewer, part):
    def excess(number):
        _, line = get(viewer, "channel-residual", part, number).json()["data"]
        return np.max(np.abs(line["y"]) / line["customdata"])

    assert excess(0) < 1 < excess(BLOCKED)


def test_the_page_and_the_api_agree_on_the_evidence(viewer, part):
    page = get(viewer, "channel", part, BLOCKED)
    evidence = client_for(make_user()).get(f"/api/v1/printheads/PH-1/channels/{BLOCKED}/").json()["evidence"]
    state, likelihood = page.context["likelihoods"][0]
    assert (state.name, likelihood) == ("fully_blocked", evidence["likelihood"]["fully_blocked"])
    assert "Wipe and purge" in page.text
    assert get(viewer, "channel-signal", part, BLOCKED).json()["data"][2]["y"] == [
        value if used else None for value, used in zip(evidence["signal"], evidence["used"], strict=True)
    ]
    assert len(evidence["band"]) == len(evidence["signal"])
    assert (page.context["previous_faulty"], page.context["next_faulty"]) == (None, DEAD)


def test_a_dead_signal_is_drawn_but_no_fault_is_guessed(viewer, part):
    for number in (DEAD, LOST):
        assert "A dead signal says nothing" in get(viewer, "channel", part, number).text
        assert len(get(viewer, "channel-signal", part, number).json()["data"]) >= 3
        reply = client_for(make_user()).get(f"/api/v1/printheads/PH-1/channels/{number}/").json()
        assert (reply["state"], reply["evidence"]["likelihood"]) == ("no_signal", {})


def test_what_has_expired_is_named_and_the_rest_still_shows(viewer, part):
    Scan.objects.update(waveforms="")
    page = get(viewer, "channel", part, BLOCKED).text
    assert "waveforms of this scan are no longer stored" in page
    assert "Fully blocked" in page
    part.arrays.delete()
    assert "Only the counts" in get(viewer, "channel", part, BLOCKED).text
    assert "No result" in get(viewer, "channel-history", part, BLOCKED).json()["empty"]


def test_a_channel_that_one_scan_left_out_says_so_and_one_never_scanned_is_not_found(viewer):
    printer = make_printer()
    make_result(printer, states=states(healthy=2), channel=[4, 9])
    latest = make_result(printer, states=states(healthy=2))
    assert "did not cover" in get(viewer, "channel", latest, 9).text
    assert {get(viewer, "channel", latest, number).status_code for number in (5, 10**30)} == {404}


def test_a_typed_number_or_a_plots_point_leads_to_the_channel(viewer):
    result = make_result(make_printer())
    find = reverse("channel-find", args=[result.printhead_id])
    expected = reverse("channel", args=[result.printhead_id, 3], query={"scan": result.pk})
    assert viewer.get(find, {"point": f"3-{result.pk}"}).url == expected
    assert viewer.get(find, {"number": 3, "scan": result.pk}).url == expected
    assert "has a channel 99" in viewer.get(find, {"number": 99}, follow=True).text
