from datetime import timedelta

from fleet.alerts.models import Alert, Event
from fleet.maintenance.log import log_maintenance
from fleet.profiles import versions
from fleet.profiles.states import named_counts
from fleet.scans import rollups
from fleet.scans.models import PrinterState, PrintheadScan, Scan, StoredBaseline
from fleet.training import promotion, rediagnosis, tasks


def take_turn(fleet, job_id):
    tasks.rediagnose(str(job_id))
    return fleet.get(f"rediagnoses/{job_id}").json()


def test_results_are_replaced_and_nothing_counts_twice(fleet, monkeypatch):
    part = fleet.label_echoes()
    entries = log_maintenance("purge", printhead=part.printhead, performed_at=part.taken_at + timedelta(minutes=5))
    fleet.scan(echoes=range(8))
    fleet.scan(echoes=range(8))
    Scan.objects.filter(pk=fleet.first.scan_id).update(waveforms="")
    version = fleet.train()
    promotion.promote(version, fleet.admin)

    def figures():
        rollups.catch_up()
        return (
            (Alert.objects.count(), Event.objects.count()),
            [(bytes(row.data), row.scans) for row in StoredBaseline.objects.all()],
            list(PrinterState.objects.order_by("at").values_list("channels", "faulty")),
            list(part.printhead.maintenance.values_list("faulty_before", "recovered")),
        )

    before = figures()
    assert entries
    assert before[0][0] > 0
    assert before[3] == [(12, 4)]
    monkeypatch.setattr(rediagnosis, "PARTS_A_TURN", 2)  # the scan with no waveforms counts from the start
    job_id = fleet.post("rediagnoses", profile=version.profile_id).json()["id"]
    assert fleet.post("rediagnoses", profile=version.profile_id).status_code == 409
    assert take_turn(fleet, job_id)["progress"] == 0.75
    job = take_turn(fleet, job_id)
    assert [job[name] for name in ("status", "total", "done", "skipped", "changed")] == ["done", 4, 3, 1, 28]
    assert figures() == before
    assert named_counts(Scan.objects.get(pk=part.scan_id).counts) == {"healthy": 244, "echo": 12}
    assert named_counts(PrinterState.objects.latest("at").counts)["echo"] == 8
    assert PrintheadScan.objects.exclude(version=version).get() == fleet.first


def test_it_stops_when_another_version_goes_live(fleet):
    model = versions.load_model(fleet.profile.live_version_id)
    versions.promote(versions.add_version(fleet.profile, model, "training"))
    job = rediagnosis.start_rediagnosis(fleet.profile, fleet.admin)
    versions.promote(versions.add_version(fleet.profile, model, "training"))
    shown = take_turn(fleet, job.pk)
    assert (shown["status"], shown["done"]) == ("cancelled", 0)
    assert "Another version" in shown["error"]
