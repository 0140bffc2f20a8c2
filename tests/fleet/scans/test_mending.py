"""Profiles and baselines that met a printhead at its worst."""

from dataclasses import replace
from datetime import timedelta
from itertools import count

import numpy as np
import pytest
from django.utils import timezone

from diagnosis.simulation import simulate
from fleet.demo.scans import Timeline
from fleet.demo.story import FLEET
from fleet.pipeline import tasks
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.intake import accept_scan
from fleet.scans.models import Doubt, PrintheadScan
from fleet.training import promotion
from fleet.training import tasks as training_tasks
from fleet.training.models import Rediagnosis
from tests.factories import client_for, diagnose_scan, make_printer, make_user
from tests.support.realistic import in_service, model_of

pytestmark = pytest.mark.usefixtures("sent")

KIND, CHANNELS, DRIED = in_service("banks"), 192, "intermediately_dried"
FASTER = replace(KIND, sample_rate_hz=KIND.sample_rate_hz * 1.25)
MOST = 0.9 * CHANNELS


@pytest.fixture
def scan(upload):
    """Gives how many channels were found faulty."""
    numbers, start = count(), timezone.now() - timedelta(hours=1)

    def scan(state="healthy", printhead="A", kind=KIND, fields=None, seed=None, **conditions):
        number = next(numbers)
        made = simulate(kind, [state] * CHANNELS, seed=seed or number, build_seed=ord(printhead), **conditions)
        given = {"printhead": printhead, "taken_at": (start + timedelta(minutes=number)).isoformat()} | (fields or {})
        tasks.diagnose(scan_id := upload(signals=made.signals, sample_rate_hz=kind.sample_rate_hz, **given))
        return PrintheadScan.objects.get(scan=scan_id).faulty

    return scan


@pytest.fixture
def trained(db):
    profile = Profile.objects.create(name="default", sample_rate_hz=KIND.sample_rate_hz, samples=KIND.samples)
    versions.promote(versions.add_version(profile, model_of("banks"), "training"))


@pytest.fixture
def admin(db):
    return client_for(make_user("admin", "ada"))


def doubts():
    return sorted(Doubt.objects.filter(kind__startswith="unconfirmed").values_list("kind", "printhead__serial"))


def newest():
    return Profile.objects.latest("pk")


@pytest.mark.parametrize("state", ["slightly_dried", "deeply_dried", "fully_blocked", "empty_channel"])
def test_a_profile_that_began_on_a_faulty_printhead_mends_at_the_first_healthy_scan(scan, state):
    scan(state), scan(state)
    assert (scan(), scan(), doubts()) == (0, 0, [])
    assert scan(DRIED) > MOST
    assert (newest().live_version.number, newest().provisional) == (2, True)
    assert "A showed better health" in newest().promotions.latest("pk").reason


def test_uneven_channels_are_doubted_and_diagnosed_again_once_another_printhead_shows_health(scan):
    assert (scan(DRIED), doubts()) == (0, [("unconfirmed_profile", "A")])
    assert (scan(printhead="B"), doubts()) == (0, [])
    training_tasks.sweep(), training_tasks.sweep()
    training_tasks.rediagnose(Rediagnosis.objects.get().pk)
    assert PrintheadScan.objects.earliest("pk").faulty > MOST
    assert scan(DRIED) > MOST


def test_an_even_drying_mends_too(scan):
    scan(resistance_ratio=2)
    assert scan() == 0
    assert scan(resistance_ratio=2) > MOST


def test_a_good_calibration_stays_through_drying_temperature_and_other_inks(scan):
    assert [scan(temperature_c=degrees) for degrees in (25, 28, 23, 25)] == [0] * 4
    scan(DRIED), scan(), scan(temperature_c=15), scan(printhead="B", viscosity=0.6)
    assert (newest().versions.count(), newest().provisional, doubts()) == (1, True, [])


def test_warm_ink_that_is_reported_is_no_better_health(scan):
    for degrees in (20, 32):
        scan(temperature_c=degrees, fields={"ink_temperature_c": degrees})
    assert newest().versions.count() == 1


def test_only_an_admin_confirms_and_the_model_then_stays(scan, admin):
    scan(DRIED)
    url = f"/api/v1/profiles/{newest().pk}/"
    assert "differ as much as dried" in admin.get(url).json()["doubt"]
    assert client_for(make_user("engineer")).post(url + "confirm/").status_code == 403
    reply = admin.post(url + "confirm/").json()
    assert (reply["provisional"], reply["doubt"], reply["confirmed_by"], doubts()) == (False, "", "ada", [])
    assert admin.post(url + "confirm/").status_code == 409
    scan()
    assert newest().versions.count() == 1


def test_a_rollback_is_not_overruled(scan):
    scan(DRIED), scan()
    promotion.roll_back(newest(), make_user("admin"))
    scan(printhead="B")
    assert (newest().live_version.number, newest().provisional) == (1, False)


def test_a_new_rate_is_in_doubt_until_a_fresh_scan_rings_as_before(scan, trained):
    scan()
    scan(kind=FASTER, seed=99), scan(kind=FASTER, seed=99)
    assert doubts() == [("unconfirmed_profile", "A")]
    assert (scan(kind=FASTER), doubts(), newest().doubt) == (0, [], "")


def test_scans_as_dry_as_the_first_confirm_nothing(scan, trained):
    scan()
    for _ in range(3):
        scan(kind=FASTER, resistance_ratio=1.4)
    assert doubts() == [("unconfirmed_profile", "A")]
    assert (scan(kind=FASTER), scan(kind=FASTER), doubts(), newest().live_version.number) == (0, 0, [], 2)


def test_the_doubt_ends_when_the_printhead_goes_back_to_its_old_profile(scan, trained):
    scan(), scan(fields={"profile": "typo"})
    assert doubts()
    scan(fields={"profile": "default"})
    assert not doubts()


@pytest.mark.parametrize(
    "route", ["printheads/A/baseline/reset", "printheads/A/ink-changed", "printers/P-1/ink-changed"]
)
def test_a_much_thicker_ink_is_healthy_after_a_reset(scan, trained, admin, route):
    scan()
    assert admin.post(f"/api/v1/{route}/").status_code == 200
    assert (scan(viscosity=2.2), scan(viscosity=2.2), doubts()) == (0, 0, [])
    assert scan("fully_blocked", viscosity=2.2) > MOST


def test_a_reset_does_not_make_dried_nozzles_healthy(scan, trained, admin):
    scan(), scan(DRIED)
    admin.post("/api/v1/printheads/A/baseline/reset/")
    assert min(scan(DRIED), scan(DRIED)) > MOST
    assert (scan(), doubts()) == (0, [])


@pytest.mark.parametrize("remedy", ["purge", "ink changed"])
def test_a_reset_that_makes_an_even_fault_vanish_is_doubted(scan, trained, admin, remedy):
    scan()
    assert scan(resistance_ratio=1.6) > MOST
    for _ in range(2):
        admin.post("/api/v1/printheads/A/baseline/reset/")
        assert (scan(resistance_ratio=1.6), doubts()) == (0, [("unconfirmed_baseline", "A")])
    if remedy == "purge":
        assert (scan(), scan(), doubts()) == (0, 0, [])
        assert scan(resistance_ratio=1.6) > MOST
    else:
        admin.post("/api/v1/printheads/A/ink-changed/")
        assert (scan(resistance_ratio=1.6), doubts()) == (0, [])


def test_a_cure_in_another_printer_ends_that_doubt_for_good(scan, trained, admin):
    scan(), scan(resistance_ratio=1.6)
    admin.post("/api/v1/printheads/A/baseline/reset/")
    scan(resistance_ratio=1.6)
    assert Doubt.objects.update(printer=make_printer("P-0")) == 1  # where it was then, and may go back to
    assert (scan(), doubts()) == (0, [])


def test_an_ink_that_rings_unevenly_is_taken_only_at_the_second_word(scan, trained, admin):
    uneven = np.random.default_rng(0).uniform(1.4, 2, CHANNELS)
    scan()
    for _ in range(2):  # with no scan between, that is a double click
        admin.post("/api/v1/printheads/A/ink-changed/")
    assert scan(viscosity=uneven) > MOST
    admin.post("/api/v1/printheads/A/ink-changed/")
    assert max(scan(viscosity=uneven), scan(viscosity=uneven)) <= 2


def test_a_viewer_cannot_change_the_ink(scan, trained):
    scan()
    viewer = client_for(make_user())
    assert {viewer.post(f"/api/v1/{of}/ink-changed/").status_code for of in ("printheads/A", "printers/P-1")} == {403}


def test_a_healthy_printer_with_several_inks_calibrates_once(printer, sent):
    timeline = Timeline(timezone.now())
    for hour in (-9, -6, -3):
        scan, _ = accept_scan(printer, timeline.scan(FLEET[0], timeline.moment(hour)))
        diagnose_scan(scan)
    assert Profile.objects.get().versions.count() == 1
