"""Imports that need a window, resampling or a scale."""

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from diagnosis import simulation
from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.states import SIMULATED_FAULTS
from fleet.labels.models import Example
from fleet.labels.sets import read_set
from fleet.profiles.models import Profile
from tests.factories import client_for, make_user, scan_file
from tests.support.diagnosed import calibrated_profile, profile_of
from tests.support.realistic import in_service
from tests.support.scope import (
    SCOPE_RATE_HZ,
    START_US,
    VOLTS_A_COUNT,
    as_csv,
    realistic_traces,
    scope_csv,
    scope_traces,
)

URL = "/api/v1/label-imports/"


class Import:
    def __init__(self, *files, profile=None, **fields):
        self.client, self.profile = client_for(make_user("admin")), profile or calibrated_profile()
        self.seen = self.client.post(URL, {"profile": self.profile.pk, "file": attached(files), **fields}).json()
        self.url = f"{URL}{self.seen['id']}/"

    def add(self, *files, **fields):
        self.seen = self.client.post(f"{self.url}files/", {"file": attached(files), **fields}).json()

    def patch(self, **changes):
        reply = self.client.patch(self.url, changes, "application/json")
        self.seen = reply.json() if reply.status_code == 200 else self.seen
        return reply

    def settle(self):
        for group in self.seen["scales"]:
            self.patch(files=group["files"], **group["suggested"])

    def save(self):
        return self.client.post(f"{self.url}save/")

    def each(self, name):
        return [(file | (file["read"] or {}))[name] for file in self.seen["files"]]


def attached(files):
    return [SimpleUploadedFile(f"capture-{place}", file) for place, file in enumerate(files)]


pytestmark = pytest.mark.django_db


def test_captures_of_every_fault_become_what_the_printer_would_have_sent():
    staged = Import(scope_csv(), label="healthy")
    for place, state in enumerate(SIMULATED_FAULTS):
        staged.add(scope_csv(state, seed=place, start_us=START_US + 13 * place), label=state)
    (scale,) = staged.seen["scales"]
    assert scale["suggested"]["gain"] == pytest.approx(1 / VOLTS_A_COUNT, rel=0.08)
    assert (scale["from_healthy"], scale["resolved"]) == (True, False)
    assert staged.each("kept_columns") == [["CH2"]] * 8
    assert staged.each("start_us") == pytest.approx([START_US, *(START_US + 13 * np.arange(7))], abs=0.3)
    assert "Settle it" in staged.save().json()["cause"]
    assert not Example.objects.exists()
    staged.settle()
    assert staged.each("diagnosed") == [{state: 1} for state in ["healthy", *SIMULATED_FAULTS]]
    assert staged.save().json()["size"] == 8
    sent = simulate(Printhead(noise=0), ["healthy"]).signals[0]
    assert np.abs(read_set(staged.profile).signals[0] - sent).max() < 0.08 * np.abs(sent).max()
    assert Example.objects.earliest("pk").origin == "capture-0, CH2"


def test_one_window_serves_captures_whose_pulses_differ_and_unsettles_their_scale():
    staged = Import(scope_csv(), scope_csv(seed=1, start_us=70), label="healthy")
    staged.settle()
    staged.patch(start_us=43, measured_on=staged.each("id")[0])
    assert staged.each("start_us") == pytest.approx([43, 73], abs=0.25)
    assert staged.save().status_code == 400
    staged.patch(start_us=39.5, files=staged.each("id")[:1])
    assert ["pulse seems to last until 40.0" in str(notes) for notes in staged.each("notes")] == [True, False]
    staged.patch(start_us=None, columns=["CH1", "CH2"])
    assert staged.each("start_us") == staged.each("suggested_start_us")
    assert staged.each("signals") == [2, 2]


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"start_us": 150, "label": "AB"}, "start_us", "between 0 and 110.46 µs"),
        ({"start_us": "nan"}, "start_us", "valid number"),
        ({"columns": ["CH9"]}, "columns", "CH9"),
        ({"columns": []}, "columns", "at least one"),
        ({"gain": 0}, "gain", "must lie between"),
        ({"offset": 3}, "offset", "with gain"),
        ({"sample_rate_hz": 1e6}, "sample_rate_hz", "their own"),
        ({"files": [0], "label": "AB"}, "files", "no file 0"),
        ({"start": 3}, None, "Send a label"),
    ],
)
def test_a_wrong_change_is_refused_whole(changes, field, cause):
    staged = Import(scope_csv(), label="healthy")
    refusal = staged.patch(**changes).json()
    assert refusal["field"] == field
    assert cause in refusal["cause"]
    assert staged.client.get(staged.url).json() == staged.seen


def test_arrays_are_asked_about_only_when_their_scale_differs():
    signals = simulate(Printhead(), ["healthy"] * 8).signals
    staged = Import(scan_file(signals=signals[:4]), scan_file(signals=signals[4:] / 100), label="healthy")
    assert [scale["resolved"] for scale in staged.seen["scales"]] == [True, False]
    staged.patch(files=staged.seen["scales"][1]["files"], gain=100)
    staged.save()
    assert np.allclose(read_set(staged.profile).signals, signals)


def test_a_rate_given_later_finds_the_window():
    staged = Import(scan_file(signals=scope_traces()[1:], sample_rate_hz=None), label="healthy")
    assert "no sample rate" in staged.each("error")[0]
    staged.patch(sample_rate_hz=SCOPE_RATE_HZ)
    assert staged.each("start_us") == pytest.approx([START_US], abs=0.3)


def test_without_a_model_a_person_must_still_settle_an_instruments_scale():
    staged = Import(
        scope_csv(), profile=Profile.objects.create(name="new", sample_rate_hz=2e6, samples=100), label="AB"
    )
    assert "window is a guess" in staged.each("notes")[0][-1]
    assert staged.save().status_code == 400
    staged.patch(columns=["CH2"], start_us=START_US, gain=1)
    assert staged.save().json()["size"] == 1


def test_a_long_trace_is_thinned_without_losing_its_peak_and_a_file_can_be_removed():
    staged = Import(scope_csv(start_us=900), label="healthy")
    url = f"{staged.url}files/{staged.each('id')[0]}/"
    whole, part = (staged.client.get(url, query).json() for query in ({}, {"from_us": 900, "to_us": 904}))
    assert len(whole["traces"][0]["values"]) <= 2000
    assert max(whole["traces"][0]["values"]) == pytest.approx(scope_traces(start_us=900)[1].max(), abs=1e-5)
    assert part["traces"][0]["time_us"] == pytest.approx(np.linspace(900, 904, 101))
    assert np.shape(whole["window"]) == (1, len(whole["healthy"]))
    assert staged.client.delete(url).status_code == 204
    assert staged.client.get(url).status_code == 404


def test_millivolts_and_volts_share_one_gain_and_a_gap_spoils_only_its_signal():
    sensed = scope_traces(seed=1)[1] * 1000
    spoilt = np.where(np.arange(len(sensed)) == 1500, np.inf, sensed)
    rows = (f"{k / 25:.2f},{one:.2f},{other:.2f}" for k, (one, other) in enumerate(zip(sensed, spoilt, strict=True)))
    staged = Import(scope_csv(), "\n".join(["Time (us),A (mV),B (mV)", *rows]).encode(), label="healthy")
    assert len(staged.seen["scales"]) == 1
    staged.patch(columns=["CH2", "A", "B"], start_us=START_US, gain=1 / VOLTS_A_COUNT, offset=400)
    assert staged.each("left_out") == [{}, {"gap": 1}]
    staged.save()
    in_volts, in_millivolts = read_set(staged.profile).signals
    assert np.ptp(in_millivolts) == pytest.approx(np.ptp(in_volts), rel=0.1)


@pytest.mark.parametrize(("kind", "polarity"), [("banks", 1), ("banks", -1), ("two_rows", 1)])
def test_captures_of_a_realistic_printhead_become_what_the_printer_would_have_sent(kind, polarity):
    faults = ["fully_blocked", "intermediately_dried", "air_bubble", "weak_actuator", "wetted_nozzle"]
    staged = Import(as_csv(*realistic_traces(kind, polarity=polarity)), profile=profile_of(kind), label="healthy")
    for place, state in enumerate(faults, 1):
        staged.add(as_csv(*realistic_traces(kind, state, place, START_US + 13 * place, polarity)), label=state)
    (scale,) = staged.seen["scales"]
    assert scale["suggested"]["gain"] == pytest.approx(1 / VOLTS_A_COUNT, rel=0.08)
    assert staged.each("kept_columns") == [["CH2"]] * 6
    assert staged.each("start_us") == pytest.approx(START_US + 13 * np.arange(6), abs=0.2)
    assert "pulse seems" not in str(staged.each("notes"))
    staged.settle()
    assert staged.each("diagnosed") == [{state: 1} for state in ["healthy", *faults]]
    staged.patch(start_us=START_US - 8, files=staged.each("id")[:1])
    assert "pulse seems" in str(staged.each("notes")[0])


@pytest.mark.parametrize(
    ("kind", "channels"), [("banks", slice(260, 380)), ("banks", slice(320, 440)), ("two_rows", slice(120))]
)
def test_a_realistic_printheads_own_arrays_need_no_scale_whichever_their_bank(kind, channels):
    head, labels = in_service(kind), np.resize(["healthy"] * 9 + ["fully_blocked"], 440)
    signals = simulation.simulate(head, labels, seed=7).signals[channels]
    fields = {"label": labels[channels], "channel": np.arange(440)[channels], "sample_rate_hz": head.sample_rate_hz}
    staged = Import(scan_file(signals=signals, **fields), profile=profile_of(kind))
    assert [scale["resolved"] for scale in staged.seen["scales"]] == [True]
    assert staged.each("diagnosed")[0]["healthy"] == 108
    staged.save()
    assert np.array_equal(read_set(staged.profile).signals, signals)
