"""Labelling, reading, checking and exporting a set."""

import io

import numpy as np
import pytest
from django.core.management import call_command

import diagnosis
from diagnosis.files import read_scan
from diagnosis.physics.simulator import Printhead, labelled_set
from fleet.labels.labelling import label_channels, label_picks
from tests.factories import client_for, diagnose_scan, make_user
from tests.fleet.labels.scans import noise, stored_scan

pytestmark = pytest.mark.django_db


def label(role="engineer", **body):
    return client_for(make_user(role)).post("/api/v1/labels/", body, content_type="application/json")


def get(route):
    return client_for(make_user()).get(f"/api/v1/{route}")


def test_an_example_is_labelled_and_withdrawn_with_its_history():
    signals = noise().astype(float)
    signals[1, 0] = np.nan
    part = stored_scan(signals=signals)
    where = {"scan": part.scan_id, "printhead": "PH-1", "channels": [1, 2]}
    assert label("viewer", label="AB", **where).status_code == 403
    assert label(label="AB").status_code == label(label=None, **where).status_code == 400
    assert label(label="AB", **where).json()["size"] == 2
    first, second = get("examples/?label=air_bubble&label_source=person").json()["results"]
    assert label(label=None, examples=[first["id"]], note="A slip").status_code == 201
    example = get(f"examples/{first['id']}/").json()
    assert (example["label"], example["scan"]) == (None, str(part.scan_id))
    assert example["signal"] == [None, *signals[1, 1:]]
    assert [(past["label"], past["note"]) for past in example["history"]] == [(None, "A slip"), ("air_bubble", "")]
    assert get("examples/?in_set=true").json()["results"] == [second]
    counts = {"label": "air_bubble", "total": 1, "person": 1, "imported": 0, "simulation": 0, "printheads": 1}
    assert get(f"profiles/{part.profile_id}/labels/").json() == [counts]


def test_a_set_with_one_channel_twice_still_exports_as_a_scan_file():
    first, second = stored_scan(ink_temperature_c=30), stored_scan()
    route = f"profiles/{first.profile_id}/labels/export/"
    assert "no labelled examples" in get(route).json()["cause"]
    label_channels(first, [2], "healthy", None)
    label_channels(second, [2], "AB", None, source="simulation")
    assert read_scan(get(route).getvalue()).labels.tolist() == ["healthy", "air_bubble"]
    real = read_scan(get(f"{route}?simulated=false").getvalue())
    assert (real.channel.tolist(), real.printheads[0].ink_temperature_c) == ([2], 30)


def test_a_wrong_label_is_pointed_out_until_it_is_confirmed_and_train_reads_the_export(tmp_path):
    truth = labelled_set(Printhead(), healthy=200, per_fault=15, faults=["empty_channel", "fully_blocked"])
    part = stored_scan(signals=truth.signals)
    diagnose_scan(part.scan)
    wrong = int(np.argmax(truth.labels == "empty_channel"))
    given = [*truth.labels[:wrong], "healthy", *truth.labels[wrong + 1 :]]
    label_picks([(part, channel, name) for channel, name in enumerate(given)], None, source="simulation")
    route = f"profiles/{part.profile_id}/labels/"
    worst = get(f"{route}suspects/").json()[0]
    assert (worst["example"]["channel"], worst["suggested"]) == (wrong, "empty_channel")
    label(label="healthy", examples=[worst["example"]["id"]])
    assert wrong not in [suspect["example"]["channel"] for suspect in get(f"{route}suspects/").json()]

    (tmp_path / "set.npz").write_bytes(get(f"{route}export/").getvalue())
    call_command("train", tmp_path / "set.npz", out=tmp_path / "model", stdout=io.StringIO(), stderr=io.StringIO())
    counts = diagnosis.load(tmp_path / "model").report.labels
    assert counts == {"healthy": 201, "empty_channel": 14, "fully_blocked": 15}
