"""An S3 server on loopback: moto, with a record of its requests and a switch that makes it refuse them."""

import logging
import threading
from contextlib import contextmanager

import pytest
from moto.s3.models import s3_backends
from moto.server import create_backend_app
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

from fleet.scans.storage_setting import storage_setting

# With these and explicit keys, boto3 talks to the given endpoint and nothing else.
LOOPBACK_ONLY = {"AWS_EC2_METADATA_DISABLED": "true", "no_proxy": "127.0.0.1"}


class S3Server:
    def __init__(self):
        self.moto = create_backend_app("s3")
        self.requests = []  # the method, the path and the size of the answer
        self.headers = None  # of the latest request
        self.refusal = None  # a status and an S3 error code
        self.http = make_server("127.0.0.1", 0, self.answer, threaded=True)
        self.address = f"127.0.0.1:{self.http.port}"
        self.environment = LOOPBACK_ONLY | {
            "INKPULSE_S3_ENDPOINT": f"http://{self.address}",
            "INKPULSE_S3_BUCKET": "inkpulse",
            "INKPULSE_S3_ACCESS_KEY": "test",
            "INKPULSE_S3_SECRET_KEY": "test",
        }

    def answer(self, environ, start_response):
        request = Request(environ)
        self.headers = request.headers
        if self.refusal:
            request.get_data()
            reply = Response(f"<Error><Code>{self.refusal[1]}</Code></Error>", self.refusal[0])
        else:
            reply = Response.from_app(self.moto, environ, buffered=True)
        self.requests.append((request.method, request.path, len(reply.get_data())))
        return reply(environ, start_response)


@contextmanager
def s3_server():
    """With an empty bucket. `.environment` points a process at it."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in LOOPBACK_ONLY.items():
            patch.setenv(name, value)
        server = S3Server()
        assert server.moto.test_client().put("/inkpulse").status_code == 200
        thread = threading.Thread(target=server.http.serve_forever, args=[0.01], daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.http.shutdown()
            thread.join()
            s3_backends.reset()


def use_bucket(server, settings, **variables):
    """Make the server's bucket this process's `default_storage`, through pytest-django's `settings`."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (server.environment | variables).items():
            patch.setenv(name, value)
        settings.STORAGES = {**settings.STORAGES, "default": storage_setting(settings.DATA_DIR)}
