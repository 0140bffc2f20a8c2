from datetime import timedelta

import pytest
from django.db import OperationalError, connections
from django.utils import timezone

from fleet.celery import app
from fleet.profiles.models import Profile
from fleet.training import jobs
from fleet.training.models import Run
from fleet.training.runs import start_run


@pytest.fixture
def run(db):
    return start_run(Profile.objects.create(name="ink", sample_rate_hz=2e6, samples=100), None)


def attempt(run, work):
    jobs.attempt(Run, run.pk, work)
    run.refresh_from_db()
    return run.status


def raising(error):
    def work(job):
        raise error

    return work


def test_the_work_stays_off_the_diagnosis_queue():
    assert {app.amqp.router.route({}, task)["queue"].name for task in jobs.TASKS.values()} == {"training"}


def test_the_sweep_sends_what_the_broker_lost(run, monkeypatch, django_capture_on_commit_callbacks):
    woken = []
    monkeypatch.setattr(jobs, "wake_workers", lambda task, ids: woken.extend(ids) or True)

    def sweep():
        with django_capture_on_commit_callbacks(execute=True):
            jobs.sweep()
        return len(woken)

    assert (sweep(), sweep()) == (1, 1)
    Run.objects.update(status="running", enqueued_at=timezone.now() - timedelta(minutes=1))
    assert sweep() == 2


def test_a_run_that_keeps_killing_its_worker_is_given_up(run):
    for _ in range(jobs.MAX_ATTEMPTS):
        with pytest.raises(SystemExit):
            attempt(run, raising(SystemExit))
    assert attempt(run, jobs.finish) == "failed"
    assert "out of memory" in run.error


def test_an_internal_error_is_tried_again_and_an_outage_costs_no_attempt(run):
    assert attempt(run, raising(KeyError("x"))) == "queued"
    attempt(run, raising(OperationalError()))
    assert run.attempts == 1
    assert (attempt(run, jobs.finish), run.error, run.progress) == ("done", "", 1)


def test_a_run_that_another_worker_has_is_left_alone(run):
    other = connections.create_connection("default")
    try:
        other.cursor().execute("SELECT pg_advisory_lock(%s, %s)", [jobs._LOCKS[Run], run.pk])
        assert attempt(run, jobs.finish) == "queued"
    finally:
        other.close()


def test_a_cancelled_run_stops_at_its_next_step(run):
    def work(job):
        jobs.report(job, 0.4, "Half way")
        jobs.cancel(run)
        jobs.report(job, 0.8, "Too far")

    assert (attempt(run, work), run.progress) == ("cancelled", 0.4)
    assert attempt(run, jobs.finish) == "cancelled"
