"""The pages for labelled sets, printers' labels, imports and fault classes."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from fleet.labels.labelling import label_channels
from fleet.labels.sets import class_counts
from fleet.labels.tasks import read_imports
from tests.factories import make_user, scan_file
from tests.fleet.labels.scans import stored_scan
from tests.frontend.reading import exported, query_count, shown


@pytest.fixture
def part(db):
    part = stored_scan(printhead="=<b>", label=["FBN"] * 4)
    label_channels(part, [0, 1], "AB", make_user("engineer"))
    return part


def test_a_withdrawn_example_leaves_the_list_and_keeps_its_history(admin, part):
    example, url = part.examples.get(channel=0), reverse("labels-set", args=[part.profile_id])
    page = admin.post(reverse("labels-example-relabel", args=[example.pk]), {"withdraw": ""}, follow=True)
    assert [state and state.name for _, state in page.context["history"]] == [None, "air_bubble"]
    assert b"=<b>" not in page.content
    assert [each.channel for each in shown(admin.get(url), "examples")] == [1]
    assert shown(admin.get(url, {"examples-label": "-"}), "examples") == [example]
    (row,) = exported(admin.get(url, {"export": "examples"}))
    assert (row["Label"], row["Printhead"]) == ("air_bubble", "'=<b>")
    assert exported(admin.get(url, {"export": "counts"}))[0]["Class"] == "air_bubble"
    assert admin.get(reverse("labels-example-signal", args=[example.pk])).json()["data"][0]["name"] == "Measured"


def test_a_viewer_reads_in_a_fixed_number_of_queries_and_changes_nothing(viewer, part):
    example = part.examples.first()
    urls = [reverse(route) for route in ("labels", "labels-uploads", "classes")]
    urls += [reverse(route, args=[part.profile_id]) for route in ("labels-set", "labels-suspects")]
    urls += [reverse("labels-example", args=[example.pk]), reverse("labels-upload", args=[part.scan_id])]
    before = [query_count(viewer, url) for url in urls]
    for more in (part, stored_scan(label=["AB"] * 4), stored_scan(printhead="B", profile="other")):
        label_channels(more, range(4), "SDN", make_user("engineer"))
    assert [query_count(viewer, url) for url in urls] == before
    closed = [("labels-example-relabel", example.pk), ("labels-import",), ("classes-add",), ("classes-edit", 1)]
    closed += [("labels-upload-accept", part.scan_id), ("labels-upload-reject", part.scan_id)]
    assert {viewer.post(reverse(route, args=args)).status_code for route, *args in closed} == {403}


def test_a_printers_labels_are_accepted_from_their_page(admin, part):
    assert b"Accept 2 labels" in admin.get(reverse("labels-upload", args=[part.scan_id])).content
    assert b"Undo" in admin.post(reverse("labels-upload-accept", args=[part.scan_id]), follow=True).content
    assert class_counts(part.profile) == {"fully_blocked": 2, "air_bubble": 2}


def test_a_class_is_added_from_the_preview_and_then_imported(admin, part):
    assert b"required" in admin.post(reverse("labels-import"), {"profile": part.profile_id}).content
    file = SimpleUploadedFile("trial.npz", scan_file(label=["crack"] * 4))
    preview = admin.post(reverse("labels-import"), {"profile": part.profile_id, "file": file}).url
    read_imports()
    assert admin.get(preview).context["total"] == 0
    back = admin.post(reverse("classes-add", query={"next": preview}), {"title": "Crack", "colour": "#112233"})
    assert admin.get(back.url).context["total"] == 4
    admin.post(f"{preview}save/")
    assert class_counts(part.profile)["crack"] == 4
    assert b"has been saved" in admin.get(preview, follow=True).content
