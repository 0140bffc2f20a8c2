"""A loopback server that answers uploads as it is told to."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

REFUSAL = {"error": "signals: is wrong", "field": "signals", "cause": "is wrong"}


class Scripted(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = self.rfile.read(int(self.headers["Content-Length"]))
        server.received.append((self.path, self.headers["Authorization"], body))
        server.before_answer()
        status = server.statuses.pop(0) if server.statuses else 202
        if status is None:
            return  # hangs up
        self.send_response(status)
        for name, value in server.reply_headers.items():
            self.send_header(name, value)
        self.end_headers()
        content = {"id": f"scan-{len(server.received)}"} if status < 300 else REFUSAL
        self.wfile.write(server.page or json.dumps(content).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def scripted(tls=None):
    """Answers with each of its `statuses` in turn, then with 202, and keeps what it `received`.

    Set `reply_headers`, a `page` to send in place of JSON, or a function to call `before_answer`.
    """
    with HTTPServer(("127.0.0.1", 0), Scripted) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/"
        server.statuses, server.received, server.reply_headers = [], [], {}
        server.page, server.before_answer = None, lambda: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
