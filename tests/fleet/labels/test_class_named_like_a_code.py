"""An admin's class `wa`, made before WA became the code of a weak actuator."""

import pytest
from django.core.exceptions import ValidationError

from diagnosis.files import read_scan
from fleet.labels import uploads
from fleet.labels.classes import add_class
from fleet.labels.export import as_npz
from fleet.labels.labelling import class_for, label_channels
from fleet.labels.sets import class_counts, read_set
from fleet.profiles.models import FaultClass, Profile
from fleet.training.promotion import promote
from tests.factories import scan_file
from tests.fleet.labels.test_imports_route import save, stage
from tests.fleet.training.conftest import fleet, sent, stored_files  # noqa: F401


@pytest.fixture
def own(db):
    return FaultClass.objects.create(code=12, name="wa", title="WA", colour="#d6409f")


def test_with_no_such_class_the_code_means_the_built_in_state(db):
    assert [class_for(code).name for code in ("wa", "WN")] == ["weak_actuator", "wetted_nozzle"]
    with pytest.raises(ValidationError, match="Weak actuator"):
        add_class("WA")


def test_a_printers_labels_still_mean_it(fleet, own):  # noqa: F811
    body = scan_file(label=["WA", "wa", "weak actuator", "WN"])
    fleet.client.post("/api/v1/scans/", body, content_type="application/octet-stream")
    offered = {entry.name: entry.count for entry in uploads.offered(uploads.uploads().get())}
    assert offered == {"wa": 2, "weak_actuator": 1, "wetted_nozzle": 1}


def test_it_is_exported_imported_trained_and_found_as_itself(fleet, own):  # noqa: F811
    label_channels(fleet.scan(echoes=range(12)), range(12), "WA", fleet.admin)
    promote(fleet.train(), fleet.admin, confirmed=True)
    part = fleet.scan(echoes=[20, 21])
    rows = fleet.api.get(f"/api/v1/scans/{part.scan_id}/diagnoses/?state=wa").json()["results"]
    assert [(row["channel"], row["state"]) for row in rows] == [(20, "wa"), (21, "wa")]

    exported = as_npz(read_set(fleet.profile), fleet.profile)
    assert set(read_scan(exported).labels) == {"wa_(own)"}
    other = Profile.objects.create(name="other", sample_rate_hz=2e6, samples=100)
    save(fleet.api, stage(fleet.api, other, exported))
    assert class_counts(other) == {"wa": 12}
