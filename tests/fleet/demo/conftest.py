import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fleet.demo import client


class Scripted(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, self.headers["Authorization"], body))
        status = self.server.statuses.pop(0) if self.server.statuses else 202
        if status is None:
            return  # hangs up
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(b'{"signals": ["is wrong"]}')

    def log_message(self, *arguments):
        pass


@pytest.fixture
def scripted_server(monkeypatch):
    """Answers with each of its `statuses` in turn, then with 202, and keeps what it `received`."""
    monkeypatch.setattr(client, "RETRY_SECONDS", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.url, server.statuses, server.received = f"http://127.0.0.1:{server.server_port}/", [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
