"""What the workers run. Any of these may be delivered late, twice or never."""

from fleet.celery import app
from fleet.profiles.states import reading_labels
from fleet.training import jobs, rediagnosis, upgrades
from fleet.training.models import Rediagnosis, Run


@app.task
def train(run_id: str) -> None:
    from fleet.training.execution import execute  # it loads SciPy, which the other queues' workers can do without

    jobs.attempt(Run, int(run_id), reading_labels()(execute))


@app.task
def rediagnose(rediagnosis_id: str) -> None:
    jobs.attempt(Rediagnosis, int(rediagnosis_id), rediagnosis.take_turn)


@app.task
def sweep() -> None:
    jobs.sweep()
    upgrades.start_next()
    rediagnosis.follow_mendings()
