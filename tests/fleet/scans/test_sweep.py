from django.utils import timezone

from fleet.scans import queue, tasks
from fleet.scans.models import Scan


def test_scans_that_were_never_sent_go_once_oldest_first(upload, sent):
    newer, older = upload(taken_at="2020-01-02"), upload(taken_at="2020-01-01")
    tasks.sweep()
    tasks.sweep()
    assert sent == [older, newer]


def test_a_message_that_was_lost_is_sent_again(upload, sent):
    scan_id = upload()
    Scan.objects.update(enqueued_at=timezone.now() - queue.RESEND_AFTER)
    tasks.sweep()
    assert sent == [scan_id]


def test_after_a_restart_nothing_waits_to_be_overdue(upload, sent):
    scan_id = upload()
    Scan.objects.update(enqueued_at=timezone.now())
    queue.requeue_all()
    tasks.sweep()
    assert sent == [scan_id]


def test_a_failed_scan_is_left_alone(upload, sent):
    upload()
    Scan.objects.update(status="failed")
    tasks.sweep()
    assert sent == []
