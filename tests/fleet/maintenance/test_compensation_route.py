from fleet.scans.models import ChannelArrays
from tests.factories import client_for, make_printer, make_user
from tests.fleet.maintenance.history import scan

URL = "/api/v1/compensation/"


def channels(owner, **query):
    return [printhead["channels"] for printhead in client_for(owner).get(URL, query).json()["printheads"]]


def test_channels_that_do_not_jet_in_the_latest_scan_are_listed(printer):
    scan(printer, 1, ".Bs?E")
    scan(printer, 0, "BBBBB")
    scan(printer, 1, ".....", "PH-2")
    assert channels(printer) == channels(make_user(), printer="P-1") == [[1, 4], []]
    assert channels(printer, state="no_signal,slightly_dried") == [[2, 3], []]


def test_a_partial_scan_speaks_for_its_own_channels_only(printer):
    scan(printer, 0, "B.B.")
    scan(printer, 1, ".E", channel=[2, 3])
    assert channels(printer) == [[0, 3]]


def test_a_printhead_may_be_scanned_in_halves(printer):
    scan(printer, 0, ".E", channel=[2, 3])
    scan(printer, 1, "B.")
    assert channels(printer) == [[0, 3]]


def test_no_diagnosis_does_not_pass_for_healthy(printer):
    scan(printer, 0, "B...")
    ChannelArrays.objects.all().delete()
    assert channels(printer) == [None]


def test_refusals_name_their_cause(printer):
    assert client_for(make_printer()).get(URL, {"printer": "P-1"}).status_code == 404
    assert client_for(make_user()).get(URL).json()["field"] == "printer"
    assert client_for(printer).get(URL, {"state": "wet"}).json()["field"] == "state"
