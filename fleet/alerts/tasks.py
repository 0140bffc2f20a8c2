"""What beat starts, on the queue `alerts`. Either task may be delivered late, twice or never."""

from fleet.alerts import destinations, outbox, watching
from fleet.celery import app


@app.task
def check(prompt: str = "beat") -> None:
    watching.check_printers()
    destinations.reseal()


@app.task
def deliver(prompt: str = "beat") -> None:
    """Whatever prompted it, it sends all that is due."""
    outbox.deliver_due()
