"""The pages of profiles, runs and versions."""

from dataclasses import replace

import pytest
from django.urls import reverse

from diagnosis.physics.faults import DEFAULT_FAULT_SIZES
from fleet.labels.labelling import label_channels
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.training.models import Run
from tests.fleet.training.conftest import fleet, sent, stored_files  # noqa: F401
from tests.frontend.reading import exported, query_count


@pytest.fixture
def profile(db):
    return Profile.objects.create(name="<b>new</b>", sample_rate_hz=2e6, samples=100, calibration_error="All flat.")


def at(route, record):
    return reverse(route, args=[record.pk])


def test_a_profile_with_no_model_says_why(viewer, profile):
    for url in (reverse("profiles"), at("profile", profile)):
        text = viewer.get(url).text
        assert "All flat." in text
        assert "<b>new" not in text
    before = query_count(viewer, reverse("profiles"))
    Profile.objects.create(name="other", sample_rate_hz=1e6, samples=50)
    assert query_count(viewer, reverse("profiles")) == before


@pytest.mark.parametrize(
    "route",
    [
        "profile-train",
        "profile-settings",
        "profile-rollback",
        "profile-rediagnose",
        "profile-rediagnosis-cancel",
        "run-cancel",
        "version-promote",
        "version-reproduce",
    ],
)
def test_only_admins_act(viewer, profile, route):
    assert viewer.post(at(route, profile)).status_code == 403


def test_a_run_ignores_the_fields_that_were_out_of_sight_and_can_be_cancelled(admin, profile):
    page = admin.post(at("profile-train", profile), {"method": "auto", "detector": "peak", "mu": 3}, follow=True)
    run = Run.objects.get()
    assert (run.options["detector"], run.options["mu"]) == ("auto", 1)
    assert 'data-refresh="1"' in page.text
    assert "Cancelled" in admin.post(at("run-cancel", run), follow=True).text


def test_a_refused_option_is_shown_beside_its_field(admin, profile):
    page = admin.post(at("profile-train", profile), {"method": "custom", "detector": "peak", "mu": 0})
    assert "from 0.01 to 1000" in page.context["form"].errors["mu"][0]


def test_a_failed_run_gives_its_cause(viewer, profile):
    run = Run.objects.create(profile=profile, status="failed", error="There is nothing to train on.")
    assert run.error in viewer.get(at("run", run)).text


def test_settings_keep_only_the_sizes_that_differ(admin, profile):
    field = "slightly_dried-nozzle_resistance-mildest"
    assert "two numbers" in admin.post(at("profile-settings", profile), {"false_alarm_rate": 1000, field: 0}).text
    admin.post(at("profile-settings", profile), {"false_alarm_rate": 1000, field: 1.1})
    profile.refresh_from_db()
    assert profile.false_alarm_rate == 0.001
    assert profile.fault_sizes == {"slightly_dried": {"nozzle_resistance": [1.1, 1.6]}}


def test_a_worse_version_needs_confirming_and_a_double_click_rolls_back_once(admin, fleet):  # noqa: F811
    first = fleet.profile.live_version
    assert "Calibrated from a scan" in admin.get(at("version", first)).text
    assert len(admin.get(at("version-fit", first)).json()["data"]) == 2
    label_channels(fleet.first, range(60), "healthy", fleet.admin)
    worse = fleet.train(detector="energy", mu=0.3)

    refused = admin.post(at("version-promote", worse), follow=True)
    assert "Worse than version 1" in refused.text
    assert "Promote anyway" in refused.text
    assert fleet.profile.live_version == first
    assert sum(admin.get(at("version-scores", worse)).json()["data"][0]["y"]) == 60

    assert "Confirmed despite" in admin.post(at("version-promote", worse), {"confirmed": "on"}, follow=True).text
    again = admin.post(at("profile-rediagnose", fleet.profile), {"days": ""}, follow=True)
    assert "Diagnosing stored scans again" in again.text
    for _ in range(2):
        admin.post(at("profile-rollback", fleet.profile), {"to": first.pk})
    log = exported(admin.get(at("profile", fleet.profile), {"export": "promotions"}))
    assert [entry["Went live"] for entry in log] == ["1", "2", "1"]


def test_compare_all_shows_the_methods_side_by_side(viewer, fleet):  # noqa: F811
    fleet.label_echoes()
    page = viewer.get(at("run", fleet.train(compare_all=True).run)).text
    assert "Nearest neighbours" in page
    assert page.count("Kept</span>") == 1


@pytest.mark.parametrize(
    ("findings", "shown"),
    [
        ({"Part of the record used": "From 9 µs on.", "Rows": "Two."}, ["From 9 µs on.", "Two."]),
        ({}, ["with a damping ratio of", "times the healthy nozzle resistance"]),
    ],
)
def test_a_profile_and_its_version_say_what_was_learnt_in_order(viewer, fleet, findings, shown):  # noqa: F811
    model = versions.load_model(fleet.profile.live_version_id)
    model = replace(model, report=replace(model.report, findings=findings))
    version = versions.promote(versions.add_version(fleet.profile, model, "calibration")).version
    for url in (at("profile", fleet.profile), at("version", version)):
        text = viewer.get(url).text
        assert text.index(shown[0]) < text.index(shown[1])


def test_the_settings_take_a_size_that_falls_as_the_fault_worsens(admin, profile, monkeypatch):
    monkeypatch.setitem(DEFAULT_FAULT_SIZES, "weak_actuator", {"amplitude": (0.8, 0.3)})
    assert "Weak actuator" in admin.get(at("profile-settings", profile)).text
    admin.post(at("profile-settings", profile), {"false_alarm_rate": 1000, "weak_actuator-amplitude-mildest": 0.7})
    assert Profile.objects.get().fault_sizes == {"weak_actuator": {"amplitude": [0.7, 0.3]}}
