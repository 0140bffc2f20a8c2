import pytest
from django.urls import reverse

from fleet.labels.labelling import label_channels
from fleet.labels.sets import class_counts
from tests.factories import make_printer
from tests.frontend.reading import query_count
from tests.support.diagnosed import diagnosed_part


@pytest.fixture
def part(db):
    return diagnosed_part(make_printer(), hours_ago=2)


def test_a_filter_labels_the_scan_that_was_shown_though_a_newer_one_came(admin, part):
    url = reverse("label-bulk")
    page = admin.get(url, {"printhead": part.printhead_id, "first_channel": 52})
    assert "Label 8 signals" in page.text
    diagnosed_part(part.scan.printer)
    done = admin.post(f"{url}?{page.context['query']}", {"label": "deeply_dried", "count": 8}, follow=True)
    assert "8 signals are labelled" in done.text
    assert (part.examples.count(), class_counts(part.profile)) == (8, {"deeply_dried": 8})


def test_a_mix_of_healthy_and_faulty_signals_is_pointed_out(admin, part):
    pages = (admin.get(reverse("label-bulk"), {"printhead": part.printhead_id, "first_channel": n}) for n in (39, 40))
    assert ["are mixed here" in page.text for page in pages] == [True, False]


def test_a_wrong_filter_offers_nothing_to_label(admin, part):
    page = admin.get(reverse("label-bulk"), {"printhead": part.printhead_id, "first_channel": 9, "last_channel": 1})
    assert "below the first" in page.text
    assert "They all show" not in page.text


def test_a_viewer_sees_the_map_but_cannot_label(viewer, part):
    url = reverse("label-map", args=[part.profile_id])
    assert viewer.get(url, {"x": "nonsense"}).status_code == 200
    assert viewer.post(url, {"points": f"s{part.pk}c1", "label": "healthy", "count": 1}).status_code == 403


def test_the_list_exports_and_takes_no_query_for_each_action(admin, part):
    url = reverse("label-batches")
    label_channels(part, [0, 1], "healthy", None, note="=trial")
    before = query_count(admin, url)
    label_channels(part, [2, 3], "air_bubble", None)
    assert query_count(admin, url) == before
    assert "'=trial,healthy,2" in admin.get(url, {"export": "batches"}).text
