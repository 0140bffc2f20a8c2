from fleet.pipeline import tasks
from fleet.scans.models import Scan
from tests.factories import client_for, make_printer


def test_each_printer_with_a_backlog_gets_one_message_a_sweep(upload, sent):
    newest, _ = upload(taken_at="2020-01-02"), upload(taken_at="2020-01-01")
    other = upload(client_for(make_printer()), printhead="B")
    tasks.sweep()
    tasks.sweep()
    assert sent == [newest, other] * 2


def test_a_scan_that_has_left_the_line_gets_a_message_of_its_own(upload, sent):
    suspect, later = upload(taken_at="2020-01-01"), upload(taken_at="2020-01-02")
    Scan.objects.filter(pk=suspect).update(attempts=2)
    tasks.sweep()
    assert sent == [later, suspect]


def test_a_failed_scan_is_left_alone(upload, sent):
    upload()
    Scan.objects.update(status="failed")
    tasks.sweep()
    assert sent == []
