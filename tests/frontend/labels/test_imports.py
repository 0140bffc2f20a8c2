import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from fleet.labels.models import StagedFile
from fleet.labels.sets import class_counts
from fleet.labels.tasks import read_imports
from tests.support.diagnosed import calibrated_profile
from tests.support.scope import scope_csv

NAME, COLUMN = "<img src=x>.csv", "<b>%{x}"


@pytest.fixture
def preview(admin):
    """The address of an import of two unlabelled captures and a file that cannot be read."""
    captures = [scope_csv(seed=seed).replace(b"CH2", COLUMN.encode()) for seed in (0, 1)]
    files = [SimpleUploadedFile(NAME, content) for content in (*captures, b"")]
    address = admin.post(reverse("labels-import"), {"profile": calibrated_profile().pk, "file": files}).url
    read_imports()
    return address


def ids():
    return list(StagedFile.objects.values_list("pk", flat=True))


def test_files_are_labelled_windowed_and_scaled_together(admin, preview):
    assert admin.get(preview).context["failed"] == 3
    admin.post(f"{preview}change/", {"files": ids(), "fault_class": 0})
    admin.post(f"{preview}{ids()[0]}/", {"start_us": 40.5, "columns": COLUMN, "fault_class": 0, "everywhere": "on"})
    assert list(StagedFile.objects.values_list("start_us", flat=True)) == [40.5, 40.5, None]
    assert "A gain of -4" in admin.get(preview).text
    assert b"Settle it" in admin.post(f"{preview}save/", follow=True).content
    admin.post(f"{preview}scale/", {"files": ids()[:2], "keep": 1})
    admin.post(f"{preview}save/")
    assert class_counts(calibrated_profile()) == {"healthy": 2}


def test_the_page_shows_progress_until_added_files_are_read(admin, preview):
    admin.post(f"{preview}add/", {"file": SimpleUploadedFile(NAME, scope_csv(seed=2))})
    StagedFile.objects.update(attempts=1)
    page = admin.get(preview, headers={"X-Progress-Only": "1"}).text
    assert "Reading &lt;img src=x&gt;.csv, file 4 of 4" in page
    assert "67% read" in page
    read_imports()
    assert admin.get(preview, headers={"X-Progress-Only": "1"}).status_code == 204
    assert len(admin.get(preview).context["files"]) == 4


def test_mistakes_are_named(admin, preview):
    form = admin.post(f"{preview}{ids()[0]}/", {"start_us": 999, "columns": COLUMN}).context["form"]
    assert "does not fit" in form.errors["start_us"][0]
    assert "does not fit" in admin.get(f"{preview}{ids()[0]}/window.json?start_us=999").json()["empty"]
    assert b"Tick the files" in admin.post(f"{preview}change/", {"remove": 1}, follow=True).content
    assert b"Gain: " in admin.post(f"{preview}scale/", {"files": ids(), "gain": "x"}, follow=True).content
    assert admin.get(f"{preview}{ids()[2]}/").status_code == 404


def test_names_stay_text(admin, preview):
    for page in (preview, f"{preview}{ids()[0]}/"):
        html = admin.get(page).text
        assert "&lt;img src=x&gt;" in html
        assert "<img src=x" not in html
        assert COLUMN not in html
    trace = admin.get(f"{preview}{ids()[0]}/trace.json").json()["data"][0]
    assert (trace["name"], trace["key"]["caption"]) == ("&#60;b&#62;&#37;{x}", COLUMN)
