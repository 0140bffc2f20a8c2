import numpy as np
from django.urls import reverse

from diagnosis.physics.simulator import Printhead as Simulated
from diagnosis.physics.simulator import simulate
from fleet.printers.models import Printhead
from fleet.printers.printheads import replace_printhead
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan, Scan, StoredBaseline
from tests.factories import client_for, diagnose_scan, make_printer, make_user


def stays():
    installations = Printhead.objects.get().installations.order_by("pk")
    return [(i.printer.serial, i.installed_at.day, i.removed_at and i.removed_at.day) for i in installations]


def test_new_printheads_fill_the_slots_in_the_order_of_the_file(upload, printer):
    upload(signals=np.zeros((2, 3, 100)), printhead=["Z", "A"])
    upload(printhead="M")
    assert list(printer.printheads.order_by("slot").values_list("serial", "slot")) == [("Z", 1), ("A", 2), ("M", 3)]


def test_a_printhead_moves_to_the_printer_that_scans_it(upload):
    upload(taken_at="2020-01-01")
    upload(client_for(make_printer("P-2")), taken_at="2020-01-05")
    assert stays() == [("P-1", 1, 5), ("P-2", 5, None)]
    assert Printhead.objects.get().printer.serial == "P-2"


def test_a_late_scan_neither_moves_a_printhead_nor_changes_its_profile(upload):
    upload(client_for(make_printer("P-2")), taken_at="2020-01-05", profile="new ink")
    late = upload(taken_at="2020-01-01", profile="old ink")
    assert stays() == [("P-2", 5, None)]
    assert Printhead.objects.get().profile.name == "new ink"
    assert PrintheadScan.objects.get(scan=late).profile.name == "old ink"


def test_a_late_scan_dates_the_first_installation_back(upload):
    upload(taken_at="2020-01-05")
    upload(taken_at="2020-01-02")
    assert stays() == [("P-1", 2, None)]


def test_a_printhead_starts_with_its_printers_profile_and_keeps_the_last_one_named(upload):
    api = client_for(make_printer(default_profile="uv"))
    scans = [upload(api), upload(api, profile="latex"), upload(api, ink_temperature_c=30)]
    assert [PrintheadScan.objects.get(scan=scan).profile.name for scan in scans] == ["uv", "latex", "latex"]


def test_another_rate_or_length_gets_a_profile_of_its_own(upload):
    upload(sample_rate_hz=1e7 / 3)
    upload(sample_rate_hz=np.float32(1e7 / 3))
    upload(sample_rate_hz=1e6)
    upload(sample_rate_hz=1e6, signals=np.zeros((2, 50)))
    timings = Profile.objects.order_by("pk").values_list("sample_rate_hz", "samples")
    assert list(timings) == [(3_333_330, 100), (1e6, 100), (1e6, 50)]


def profile_of(scan):
    return PrintheadScan.objects.get(scan=scan).profile


def test_a_measured_rate_uses_the_model_and_baseline_of_the_nominal_one(upload, calibrated):
    for seed, rate in enumerate((2e6, 2_000_031, 1_998_100)):
        signals = simulate(Simulated(), ["healthy"] * 64, seed=seed, build_seed=0).signals
        diagnose_scan(Scan.objects.get(pk=upload(signals=signals, sample_rate_hz=rate)))
    assert set(PrintheadScan.objects.values_list("version", flat=True)) == {calibrated.live_version_id}
    assert (Profile.objects.get(), StoredBaseline.objects.get().scans) == (calibrated, 3)
    assert profile_of(upload(sample_rate_hz=2_003_000)) != calibrated


def test_of_profiles_at_near_rates_a_printhead_keeps_its_own(upload):
    oldest, near = (Profile.objects.create(name="default", sample_rate_hz=hz, samples=100) for hz in (2e6, 2_000_030))
    assert profile_of(upload(printhead="A", sample_rate_hz=2_000_031)) == near
    assert profile_of(upload(printhead="A", sample_rate_hz=2e6)) == near
    assert profile_of(upload(printhead="B", sample_rate_hz=2_000_050)) == oldest


def test_of_profiles_at_near_rates_one_with_a_model_comes_first(upload, calibrated):
    bare = Profile.objects.create(name="default", sample_rate_hz=2_000_030, samples=100)
    Printhead.objects.create(serial="PH-1", profile=bare)
    assert profile_of(upload(sample_rate_hz=2_000_031)) == calibrated


def test_letter_case_makes_no_new_printhead_or_profile(upload):
    upload(printhead="Äb-13", profile="STD")
    upload(printhead="ÄB-13", profile="std")
    upload(printhead="ÄB-13", profile="std", sample_rate_hz=1e6)
    assert Printhead.objects.get().serial == "Äb-13"
    assert list(Profile.objects.values_list("name", flat=True)) == ["STD", "STD"]


def test_spellings_that_are_both_stored_stay_apart(upload):
    for name in ("STD", "std"):
        profile = Profile.objects.create(name=name, sample_rate_hz=2e6, samples=100)
        Printhead.objects.create(serial=name, profile=profile)
    for sent, stored in (("std", "std"), ("STD", "STD"), ("Std", "STD")):
        part = PrintheadScan.objects.get(scan=upload(printhead=sent, profile=sent))
        assert (part.printhead.serial, part.profile.name) == (stored, stored)


def test_two_spellings_in_one_scan_are_two_printheads_of_one_profile(upload):
    upload(printhead="K")
    upload(signals=np.zeros((2, 3, 100)), printhead=["k", "K"], profile=["uv", "UV"])
    assert sorted(Printhead.objects.values_list("serial", "profile__name")) == [("K", "UV"), ("k", "UV")]


def test_routes_and_replacements_find_a_serial_in_any_case(upload, api):
    scan = upload(printhead="AB-13")
    logged = api.post(reverse("api:maintenance-list"), {"action": "wipe", "printhead": "ab-13"}, "application/json")
    assert logged.status_code == 201
    assert api.get(reverse("api:scan-list"), {"printhead": "ab-13"}).json()["results"][0]["id"] == scan
    assert client_for(make_user()).get(reverse("api:printhead-detail", args=["ab-13"])).json()["serial"] == "AB-13"
    upload(printhead="OLD")
    assert replace_printhead(Printhead.objects.get(serial="OLD"), "ab-13").serial == "AB-13"
