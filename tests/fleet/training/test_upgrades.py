import pytest
from django.urls import reverse

from fleet.profiles.models import Profile
from fleet.scans.models import Scan
from fleet.training import jobs, promotion, tasks
from fleet.training.models import Run, Upgrade
from fleet.training.runs import start_run


@pytest.fixture
def due(fleet):
    Upgrade.objects.create(profile=fleet.profile)
    return fleet


def offer(fleet):
    return fleet.get(f"profiles/{fleet.profile.pk}").json()["upgrade"]


def test_a_profile_that_no_migration_marked_starts_no_run(fleet):
    tasks.sweep()
    assert (offer(fleet), Run.objects.count()) == (None, 0)


def test_it_is_trained_once_offered_and_left_for_an_admin_to_promote(due, client):
    live = due.profile.live_version
    client.force_login(due.admin)
    page = reverse("profile", args=[due.profile.pk])
    assert (offer(due)["status"], offer(due)["version"]) == ("waiting", None)
    assert "will be offered" in client.get(page).text
    tasks.sweep()
    assert offer(due)["status"] == "training"
    assert "is being trained" in client.get(page).text
    version = due.finish(Run.objects.get()).version
    tasks.sweep()
    assert (offer(due)["status"], offer(due)["version"], due.profile.live_version) == ("ready", version.pk, live)
    for url in (reverse("profiles"), page):
        text = client.get(url).text
        assert "earlier method" in text
        assert reverse("version", args=[version.pk]) in text

    promotion.promote(version, due.admin)
    promotion.roll_back(due.profile, due.admin)
    tasks.sweep()
    assert (offer(due), Run.objects.count()) == (None, 1)


@pytest.mark.parametrize("status", ["cancelled", "failed"])
def test_a_run_that_made_nothing_is_not_started_again(due, client, status):
    tasks.sweep()
    Run.objects.update(status=status)
    tasks.sweep()
    assert (offer(due)["status"], Run.objects.count()) == (status, 1)
    client.force_login(due.admin)
    assert "retrain at any time" in client.get(reverse("profile", args=[due.profile.pk])).text


def test_it_waits_for_signals_and_for_other_runs_but_holds_up_no_other_profile(due):
    Scan.objects.update(waveforms="")
    tasks.sweep()
    assert not Run.objects.exists()
    due.scan()
    profile, other = due.profile, start_run(due.profile, due.admin, seed=1)
    tasks.sweep()
    assert Run.objects.get() == other
    jobs.cancel(other)
    Upgrade.objects.create(profile=Profile.objects.create(pk=0, name="idle", sample_rate_hz=1e6, samples=50))
    tasks.sweep()
    assert Run.objects.get(status="queued").profile == profile
