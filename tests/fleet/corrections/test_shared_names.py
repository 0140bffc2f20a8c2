from datetime import timedelta

import pytest
from django.db.models import F
from django.urls import reverse

from fleet.maintenance.log import log_maintenance
from fleet.printers.printheads import move_printhead
from fleet.scans import rollups
from fleet.scans.masks import mask_of, set_mask
from fleet.scans.models import Doubt, PrinterState, Scan
from tests.factories import client_for, diagnose_scan, make_printer
from tests.fleet.corrections.scenes import (
    BLOCKED,
    at,
    critical,
    doubted,
    head,
    places,
    scanned_by,
    send,
    stays,
    unnoticed,
)

APART = {"K1": ("P-1", 1), "K1@P-2": ("P-2", 1)}


def take_turns(printer, other, hours, *names, sick=None):
    for hour in hours:
        send(printer, hour, *names, sick=sick == printer)
        send(other, hour + 0.5, *names, sick=sick == other)


@pytest.mark.parametrize("ailing", [0, 1])
def test_each_printer_gets_its_own_printhead_and_only_the_sick_one_alerts(printer, other, ailing):
    take_turns(printer, other, range(2), sick=(printer, other)[ailing])
    assert (places(), doubted()) == (APART, set(APART))
    assert critical() == {[("P-1", "K1"), ("P-2", "K1@P-2")][ailing]}
    assert (scanned_by(), scanned_by("K1@P-2")) == (["P-1"] * 2, ["P-2"] * 2)
    assert (stays(), stays("K1@P-2")) == ([("P-1", 0, None)], [("P-2", 0.5, None)])
    rollups.catch_up()
    assert set(PrinterState.objects.filter(printer=(other, printer)[ailing]).values_list("faulty", flat=True)) == {0}


@pytest.mark.parametrize("order", ["AAABBB", "AABBAA", "ABCA"])
def test_real_moves_leave_one_printhead_and_no_doubt(printer, other, order):
    printers = {"A": printer, "B": other, "C": make_printer()}
    for hour, letter in enumerate(order):
        send(printers[letter], hour, diagnosed=False)
    assert (list(places()), doubted(), head().printer) == (["K1"], set(), printers[order[-1]])


def test_a_late_backlog_from_before_a_move_is_no_conflict(printer, other):
    for sender, hour in ((printer, 0), (other, 5), (printer, 1), (other, 6), (printer, 2)):
        send(sender, hour, diagnosed=False)
    assert places() == {"K1": ("P-2", 1)}


def test_moves_that_are_months_apart_or_recorded_are_no_conflict(printer, other):
    for month, sender in enumerate((printer, other, printer, other), -4):
        send(sender, month * 24 * 31, diagnosed=False)
    for hour, sender in enumerate((printer, other, printer, other), 48):
        move_printhead(head(), sender)
        send(sender, hour + 0.5, diagnosed=False)
    assert (list(places()), doubted()) == (["K1"], set())


@pytest.mark.parametrize("hours", [(0.5, 1.5), (0, 1)], ids=["between", "equal"])
def test_a_backlog_that_overlaps_the_others_stay_is_a_conflict(printer, other, hours):
    for hour in range(4):
        send(printer, hour)
    for hour in hours:
        send(other, hour, sick=True)
    assert (places(), critical()) == (APART, {("P-2", "K1@P-2")})
    assert stays("K1@P-2") == [("P-2", hours[0], None)]


def test_three_printers_and_several_names(printer, other):
    printers = (printer, other, make_printer("P-3"))
    for hour in range(9):
        send(printers[hour % 3], hour, "K1", "K2", diagnosed=False)
    for each in printers:
        held = each.printheads.order_by("slot")
        assert [(one.own_name, one.slot, one.scans.count(), one.installations.count()) for one in held] == [
            ("K1", 1, 3, 1),
            ("K2", 2, 3, 1),
        ]


def test_a_further_printer_gets_its_own_at_once_with_its_own_default_profile(printer, other):
    take_turns(printer, other, range(2))
    scan = send(make_printer("P-3", default_profile="uv"), 3, "k1", diagnosed=False)
    assert places() == APART | {"k1@P-3": ("P-3", 1)}
    assert head("k1@P-3").profile.name == "uv"
    assert "kept as k1@P-3" in scan.notes[0]


def test_a_long_mixed_history_is_sorted_out(printer, other, admin):
    with unnoticed():
        take_turns(printer, other, range(6), sick=printer)
        log_maintenance("wipe", printer=printer, performed_at=at(2.2))
        set_mask(head(), [1], [], admin)
    assert critical() == set()
    waiting = send(printer, 6, sick=True, diagnosed=False)
    assert places() == {"K1": ("P-2", 1), "K1@P-1": ("P-1", 1)}
    assert critical() == {("P-1", "K1@P-1")}
    assert (stays(), stays("K1@P-1")) == ([("P-2", 0.5, None)], [("P-1", 0, None)])
    assert head("K1@P-1").maintenance.get().outcome == "Recovered 0 of 3"
    assert (mask_of(head()).unused, head().current.result.faulty, head().baselines.count()) == ([1], 0, 0)
    diagnose_scan(waiting)
    assert head("K1@P-1").current.result.scan == waiting


def test_an_open_alert_follows_the_sick_printhead_and_can_clear(printer, other):
    for sender, hour in ((printer, 0), (other, 1), (other, 2), (printer, 3), (other, 4)):
        send(sender, hour, sick=sender == other)
    assert (critical(), head().alerts.count()) == ({("P-2", "K1@P-2")}, 0)
    for hour in (5, 6, 7):
        send(other, hour)
    assert critical() == set()


def test_a_printer_reads_and_writes_under_its_own_name(printer, other, admin):
    take_turns(printer, other, range(2), sick=other)
    set_mask(head("K1@P-2"), [5], [], admin)
    api, scan = client_for(other), other.scans.latest("taken_at").pk

    def get(route, *args, client=api, **query):
        return client.get(reverse(f"api:{route}", args=args), query)

    (compensated,) = get("compensation").json()["printheads"]
    assert (compensated["printhead"], compensated["channels"]) == ("K1", BLOCKED)
    assert get("printhead-mask", "k1").json()["unused"] == [5]
    assert get("printhead-drying", "K1").status_code == 200
    assert get("scan-list", printhead="K1").json()["count"] == 2
    assert get("scan-detail", scan).json()["printheads"][0]["printhead"] == "K1"
    assert get("printhead-list").json()["results"][0]["serial"] == "K1"
    assert get("printer-detail", "P-2").json()["slots"][0]["printhead"] == "K1"
    assert get("scan-diagnoses", scan, printhead="K1").json()["results"][0]["printhead"] == "K1"
    assert b"\nK1,0," in b"".join(get("scan-diagnoses", scan, format="csv").streaming_content)
    assert {alert["printhead"] for alert in get("alert-list", printhead="K1").json()["results"]} == {"K1"}
    logged = api.post(reverse("api:maintenance-list"), {"action": "wipe", "printhead": "K1"}, "application/json")
    assert (logged.json()["entries"][0]["printhead"], head("K1@P-2").maintenance.count()) == ("K1", 1)
    assert get("scan-detail", scan, client=client_for(admin)).json()["printheads"][0]["printhead"] == "K1@P-2"


def test_a_profile_is_not_doubted_for_a_printhead_that_only_seemed_to_come_from_another(printer, other):
    for hour in range(2):
        send(printer, hour), send(other, hour + 0.5, profile="uv")
    own = head("K1@P-2")
    assert (own.profile.name, own.profile.doubt, own.profile.calibrated_on) == ("uv", "", [own.pk])
    assert head().profile.name == "default"
    assert set(Doubt.objects.values_list("kind", flat=True)) == {Doubt.Kind.SHARED_NAME}


def test_the_doubt_ends_once_both_have_gone_on_for_days(printer, other):
    take_turns(printer, other, range(2))
    Doubt.objects.update(since=F("since") - timedelta(days=4))
    Scan.objects.update(received_at=F("received_at") - timedelta(days=4))
    send(other, 3), send(other, 4)
    assert doubted() == set(APART)
    send(printer, 5), send(other, 6)
    assert doubted() == set()


def test_a_printhead_that_is_moved_keeps_its_name_in_its_new_printer(printer, other):
    take_turns(printer, other, range(2))
    move_printhead(head("K1@P-2"), third := make_printer("P-3"))
    send(third, 48.1)
    assert places() == {"K1": ("P-1", 1), "K1@P-2": ("P-3", 1)}
