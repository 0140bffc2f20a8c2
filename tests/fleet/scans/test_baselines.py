import zlib

import numpy as np
import pytest

from diagnosis import Baseline
from diagnosis.physics.simulator import Printhead as Simulated
from diagnosis.physics.simulator import simulate
from fleet.pipeline import tasks
from fleet.printers.models import Printhead
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans import diagnosing
from fleet.scans.baselines import reset_baseline, scans_learnt
from fleet.scans.explanations import WINDOW, explain_channel
from fleet.scans.models import BaselineReset, PrintheadScan, Scan, StoredBaseline
from fleet.scans.results import read_results
from fleet.scans.waveforms import Waveforms
from tests.factories import client_for, make_user
from tests.fleet.scans.test_races import together

pytestmark = pytest.mark.usefixtures("calibrated", "sent")


def signals(day, channels=64):
    return simulate(Simulated(), ["healthy"] * channels, seed=day, build_seed=0).signals


@pytest.fixture
def queued(upload):
    return lambda day, **fields: upload(**{"signals": signals(day), "taken_at": f"2020-01-{day:02}"} | fields)


@pytest.fixture
def scanned(queued):
    def scanned(day, **fields):
        tasks.diagnose(scan_id := queued(day, **fields))
        part = PrintheadScan.objects.get(scan=scan_id)
        assert part.scan.status == "diagnosed"
        return part

    return scanned


def stored():
    return bytes(StoredBaseline.objects.get().data)


def learnt():
    return scans_learnt(Printhead.objects.get())


def test_the_service_tracks_as_the_library_does_across_a_promotion(scanned, calibrated, model):
    baseline, channel = None, np.arange(64) * 3
    for day in (1, 2, 3):
        part = scanned(day, channel=channel, ink_temperature_c=25.0 + day / 10)
        expected, baseline = model.track(signals(day), baseline, channel=channel, ink_temperature_c=25.0 + day / 10)
        np.testing.assert_allclose(read_results(part).score, expected.score, rtol=1e-3)
        versions.promote(versions.add_version(calibrated, model, "training"))
    assert (stored(), learnt()) == (baseline.to_bytes(), 3)


def test_a_late_scan_uses_the_baseline_and_teaches_it_nothing(scanned, model):
    scanned(2)
    before, late = stored(), scanned(1)
    expected, _ = model.track(signals(1), Baseline.from_bytes(before))
    np.testing.assert_allclose(read_results(late).score, expected.score, rtol=1e-3)
    assert stored() == before


def test_a_repeat_diagnosis_teaches_nothing(scanned):
    scanned(1)
    before = stored()
    PrintheadScan.objects.update(version=None)
    diagnosing.diagnose_scan(Scan.objects.get())
    assert (stored(), PrintheadScan.objects.get().version.number) == (before, 1)


def test_two_parts_of_a_printhead_scanned_at_one_moment_both_teach(scanned):
    scanned(1)
    scanned(1, channel=np.arange(64, 128))
    assert Baseline.from_bytes(stored()).scans.tolist() == [1] * 128


def test_a_failed_attempt_teaches_nothing_and_the_scan_keeps_its_place(queued, scanned, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(diagnosing, "_conclude", lambda *_: 1 / 0)
        tasks.diagnose(failed := queued(1))
    assert learnt() == 0
    scanned(2)
    assert (learnt(), Scan.objects.get(pk=failed).attempts) == (2, 2)


def test_workers_take_a_backlog_in_the_order_it_was_scanned(transactional_db, queued, sent):
    together(tasks.diagnose, [queued(day) for day in (4, 2, 5, 1, 3)])
    while sent:
        tasks.diagnose(sent.pop())
    assert learnt() == 5


def test_each_profile_has_its_own_baseline_and_a_reset_clears_all(scanned, model):
    other = Profile.objects.create(name="other", sample_rate_hz=Simulated.sample_rate_hz, samples=100)
    versions.promote(versions.add_version(other, model, "training"))
    for day, profile in enumerate(("default", "other", "default"), 1):
        part = scanned(day, profile=profile)
    assert dict(StoredBaseline.objects.values_list("profile__name", "scans")) == {"default": 2, "other": 1}
    reset_baseline(part.printhead, make_user("engineer"))
    assert not StoredBaseline.objects.filter(scans__gt=0).exists()


@pytest.mark.parametrize("damage", ["a changed byte", "another format"])
def test_a_damaged_baseline_starts_afresh_with_a_warning(scanned, caplog, damage):
    scanned(1), scanned(2)
    if damage == "a changed byte":
        StoredBaseline.objects.update(data=stored()[:-1] + b"\xff")
    else:
        StoredBaseline.objects.update(data=b"{}", checksum=zlib.crc32(b"{}"))
    scanned(3)
    assert learnt() == 1
    assert "baseline of printhead PH-1 is damaged" in caplog.text


def test_after_a_reset_only_new_scans_teach(scanned, queued):
    printhead, waiting = scanned(2).printhead, queued(3)
    reset_baseline(printhead, make_user("engineer"))
    tasks.diagnose(waiting)
    scanned(1)
    assert learnt() == 0
    scanned(4)
    assert learnt() == 1


def test_only_an_engineer_resets_over_rest_and_is_recorded(scanned, api):
    scanned(1, printhead="A/1")
    url, engineer = "/api/v1/printheads/A/1/baseline/reset/", client_for(make_user("engineer", "kim"))
    assert [client.post(url).status_code for client in (api, client_for(make_user()))] == [403, 403]
    assert engineer.post("/api/v1/printheads/B/baseline/reset/").json()["field"] == "serial"
    assert learnt() == 1
    reply = engineer.post(url).json()
    assert (reply["printhead"], reply["reset_by"], learnt()) == ("A/1", "kim", 0)
    assert BaselineReset.objects.get().reset_by.username == "kim"


@pytest.mark.parametrize("row", [0, 500, 999])
def test_a_channel_is_explained_from_a_window_of_its_neighbours(scanned, model, monkeypatch, row):
    scan, channel, sizes = signals(1, 1000), np.arange(1000) * 2, []
    part, read = scanned(1, signals=scan, channel=channel), Waveforms.signals
    monkeypatch.setattr(Waveforms, "signals", lambda *args: sizes.append(len(rows := read(*args))) or rows)
    found, whole = (
        explain_channel(part, 2 * row),
        model.explain(scan, row, Baseline.from_bytes(stored()), channel=channel),
    )
    np.testing.assert_array_equal(found.signal, scan[row])
    np.testing.assert_allclose(found.healthy, whole.healthy, atol=0.01 * Simulated.amplitude)
    assert sizes == [WINDOW]


def test_an_absent_channel_or_file_has_no_explanation(scanned, stored_files):
    part = scanned(1)
    assert explain_channel(part, 63) is not None
    assert explain_channel(part, 64) is None
    stored_files()[0].unlink()
    assert explain_channel(part, 63) is None
