import numpy as np
import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext

from fleet.pipeline import tasks
from fleet.profiles import versions
from fleet.profiles.models import ModelVersion, Profile
from fleet.scans import diagnosing, queue
from fleet.scans.models import ChannelArrays, Scan
from fleet.scans.results import read_results
from tests.factories import client_for, make_printer


def run(scan_id):
    tasks.diagnose(scan_id)
    return Scan.objects.get(pk=scan_id)


def break_writing(monkeypatch, error):
    def write_then_fail(results, write=diagnosing.write_results):
        write(results)
        raise error

    monkeypatch.setattr(diagnosing, "write_results", write_then_fail)


def test_each_channel_gets_the_models_verdict(upload, calibrated, model, simulated):
    scan = run(upload(signals=simulated.signals, channel=np.arange(1024)[::-1]))
    part, expected = scan.printhead_scans.get(), model.track(simulated.signals[::-1])[0]
    assert (scan.status, scan.attempts, part.version) == ("diagnosed", 1, calibrated.live_version)
    np.testing.assert_array_equal(read_results(part).state, expected.code)
    np.testing.assert_allclose(read_results(part).score, expected.score, rtol=1e-3)
    assert scan.counts == np.bincount(expected.code).tolist()
    assert scan.faulty == np.count_nonzero(expected.code) > 0


def test_a_second_delivery_changes_nothing(upload, calibrated):
    scan_id = upload()
    first, second = run(scan_id), run(scan_id)
    assert (second.attempts, second.diagnosed_at) == (1, first.diagnosed_at)


def test_a_first_scan_calibrates_its_profile_and_releases_one_that_could_not(upload, simulated, sent):
    small = run(upload(signals=simulated.signals[:3]))
    assert (small.status, small.awaiting_model) == ("failed", True)
    assert "" != Profile.objects.get().calibration_error in small.error
    queue.sweep()
    assert sent == []

    full = run(upload(signals=simulated.signals))
    found = read_results(full.printhead_scans.get())
    assert ((found.state == 0) == (simulated.labels == "healthy")).mean() > 0.99
    assert (ModelVersion.objects.get().source, Profile.objects.get().calibration_error) == ("calibration", "")
    assert set(sent) == {str(small.pk)}
    small = run(sent[0])
    assert (small.status, small.error, small.awaiting_model) == ("diagnosed", "", False)


def test_a_printhead_with_no_model_does_not_hold_up_the_others(api, upload, calibrated, model, simulated, sent):
    signals = simulated.signals[:6].reshape(2, 3, -1)
    scan = run(upload(signals=signals, printhead=["A", "B"], profile=["default", "rare"]))
    url = f"/api/v1/scans/{scan.pk}/diagnoses/"
    assert scan.status == "failed"
    assert (api.get(url).status_code, api.get(f"{url}?printhead=A").status_code) == (409, 200)
    versions.promote(versions.add_version(Profile.objects.get(name="rare"), model, "training"))
    queue.sweep()
    assert sum(run(sent[0]).counts) == 6


def test_a_promotion_applies_from_the_next_scan(upload, calibrated, model):
    before = run(upload())
    promotion = versions.promote(versions.add_version(calibrated, model, "training"))
    after = run(upload(printhead="B"))
    assert [scan.printhead_scans.get().version.number for scan in (before, after)] == [1, 2]
    assert promotion.previous.number == 1


def test_a_scan_that_keeps_failing_is_given_up_and_can_be_retried(upload, calibrated, monkeypatch):
    scan_id = upload()
    with monkeypatch.context() as patch:
        break_writing(patch, MemoryError())
        statuses = [run(scan_id).status for _ in range(tasks.MAX_ATTEMPTS + 1)]
    assert statuses == ["queued"] * tasks.MAX_ATTEMPTS + ["failed"]
    assert "MemoryError" in Scan.objects.get().error
    assert not ChannelArrays.objects.exists()
    queue.retry(Scan.objects.get())
    assert run(scan_id).status == "diagnosed"


def test_an_attempt_that_ends_its_worker_is_counted(upload, calibrated, monkeypatch):
    break_writing(monkeypatch, SystemExit())
    with pytest.raises(SystemExit):
        run(upload())
    assert Scan.objects.get().attempts == 1


@pytest.mark.parametrize(("error", "part"), [(TimeoutError(), "storage"), (OperationalError(), "database")])
def test_an_outage_costs_no_attempt(upload, calibrated, monkeypatch, sent, error, part):
    scan_id = upload()
    break_writing(monkeypatch, error)
    monkeypatch.setattr("fleet.scans.storage.RESERVED_BYTES", 2**62)
    scan = run(scan_id)
    assert (scan.status, scan.attempts, sent) == ("queued", 0, [])
    assert part in scan.error


def test_one_unreadable_file_is_no_outage_and_lets_later_scans_by(upload, calibrated, stored_files, sent):
    bad = upload(taken_at="2020-01-01")
    (path,) = stored_files()
    path.unlink()
    path.mkdir()
    good = upload(taken_at="2020-01-02")
    tasks.diagnose(good)
    while sent:
        tasks.diagnose(sent.pop())
    assert Scan.objects.get(pk=good).status == "diagnosed"
    assert Scan.objects.get(pk=bad).attempts == 2
    scan = [run(bad) for _ in range(4)][-1]
    assert scan.status == "failed"
    assert "could not be read" in scan.error


def test_a_backlog_gives_way_after_its_turn_and_sends_itself_again(upload, calibrated, monkeypatch, sent):
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    first, last = upload(taken_at="2020-01-01"), upload(taken_at="2020-01-02")
    upload(client_for(make_printer()), printhead="elsewhere")
    assert run(last).status == "queued"
    assert (Scan.objects.get(pk=first).status, sent) == ("diagnosed", [last])


@pytest.mark.parametrize(("size", "cause"), [(None, "missing"), (5, "damaged"), (200, "cut short")])
def test_a_lost_file_fails_the_scan_with_its_cause(upload, calibrated, stored_files, size, cause):
    scan_id = upload()
    (path,) = stored_files()
    path.write_bytes(path.read_bytes()[:size]) if size else path.unlink()
    scan = run(scan_id)
    assert scan.status == "failed"
    assert cause in scan.error


def test_queries_do_not_grow_with_the_printheads(upload, calibrated, simulated):
    def queries(count):
        # New printheads, all alike, so that each scan has the same to write.
        scan_id = upload(signals=[simulated.signals] * count, printhead=[f"{count}-{head}" for head in range(count)])
        with CaptureQueriesContext(connection) as captured:
            assert run(scan_id).status == "diagnosed"
        return len(captured)

    with_loading_the_model = queries(1) + 1  # the roll is not read while every printhead is in the scan
    assert queries(2) == queries(16) < with_loading_the_model
