"""What the training worker runs. It may be delivered late, twice or never."""

from uuid import UUID

from fleet.celery import app


@app.task
def read_imports(import_id: str | None = None) -> None:
    """Beat sends it with no id, for the imports whose message or worker was lost."""
    from fleet.labels.imports import job  # it loads SciPy, which the other queues' workers can do without

    job.read_waiting_files(UUID(import_id) if import_id else None)
