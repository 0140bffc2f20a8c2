from tests.fleet.scans.conftest import (  # noqa: F401
    api,
    calibrated,
    model,
    post,
    sent,
    simulated,
    stored_files,
    upload,
)
