import pytest

from tests.fleet.scans.conftest import stored_files  # noqa: F401


@pytest.fixture(params=["folder", "bucket"])
def storage(request, settings):
    """`default_storage`, as a local folder and then as an S3 bucket."""
    from django.core.files.storage import default_storage

    if request.param == "folder":
        yield default_storage
        return
    from tests.support.s3 import s3_server, use_bucket

    with s3_server() as server:
        use_bucket(server, settings)
        yield default_storage
