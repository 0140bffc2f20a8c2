import numpy as np

from fleet.printers.models import Printhead
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan
from tests.factories import client_for, make_printer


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
