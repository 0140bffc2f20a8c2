import pytest
from django.urls import reverse

from fleet.scans.masks import mask_of, set_mask
from tests.factories import make_printer, make_result, make_user


@pytest.fixture
def printhead(db):
    return make_result(make_printer(), states=["fully_blocked"] * 4 + ["healthy"] * 96).printhead


def test_ranges_are_saved_and_shown_with_who_set_them(admin, printhead):
    url = reverse("printhead-mask", args=[printhead.pk])
    page = admin.post(url, {"unused": "0-2, 90-99", "accepted": "3"}, follow=True).text
    assert all(text in page for text in ('value="0-2, 90-99"', "4 of them masked", "Last changed by adam"))
    assert "Next action" not in page
    assert "Marked as unused: 0-2, 90-99. Accepted: 3." in admin.get(url).text


@pytest.mark.parametrize(("accepted", "cause"), [("2-5", "In both lists: 2-3."), ("x", "is not a channel")])
def test_a_mistake_keeps_what_was_typed(admin, printhead, accepted, cause):
    page = admin.post(reverse("printhead-mask", args=[printhead.pk]), {"unused": "0-3", "accepted": accepted}).text
    assert all(text in page for text in (cause, 'value="0-3"', f'value="{accepted}"'))
    assert not mask_of(printhead).channels


def test_one_channel_is_masked_from_its_page_and_the_others_stay(admin, printhead):
    set_mask(printhead, [0, 1], [], make_user())
    url = reverse("channel-mask", args=[printhead.pk, 1])
    assert "accepted as bad" in admin.post(url, {"kind": "accepted"}, follow=True).text
    assert mask_of(printhead).kinds() == {0: "unused", 1: "accepted"}
    admin.post(url, {"kind": "other"})
    assert mask_of(printhead).accepted == [1]
    admin.post(url, {"kind": ""})
    assert mask_of(printhead).channels == [0]


def test_a_viewer_sees_the_mask_in_the_map_and_the_lists_but_no_form(viewer, printhead):
    set_mask(printhead, [0, 1, 99], [2], make_user())
    page = viewer.get(reverse("printhead", args=[printhead.pk])).text
    assert (page.count(">Unused</span>"), page.count(">Accepted</span>")) == (2, 1)
    assert "Unused: 0-1, 99" in page
    assert "Save mask" not in page
    traces = viewer.get(reverse("printhead-map", args=[printhead.pk])).json()["data"]
    assert [trace["key"]["caption"] for trace in traces[-2:]] == ["Unused (3)", "Accepted (1)"]
    assert "3 masked" in viewer.get(reverse("printer", args=[printhead.printer_id])).text


def test_masked_faults_come_last_and_bring_the_fleet_no_advice(viewer, printhead):
    set_mask(printhead, [0, 1], [], make_user())
    listed = viewer.get(reverse("printhead", args=[printhead.pk])).context["channels"].records
    assert [row["channel"] for row in listed] == [2, 3, 0, 1]
    set_mask(printhead, [0, 1], [2, 3], make_user())
    fleet = viewer.get(reverse("fleet"))
    assert fleet.context["commonest"] is None
    assert "of 100 · 4 masked" in fleet.text
