"""Loopback servers that stand in for a webhook and a mail server."""

import json
import socketserver
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler

SECRET = "s3cretT0ken"


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = 403 if body.get("topic") in self.server.refused else self.server.status
        if status == 200:
            self.server.received.append(body)
        answer = b"ok" if status == 200 else self.path.encode()  # real services quote the path too
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *args):
        pass


class Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"MAIL"):
                envelope = []
            elif line.upper().startswith(b"RCPT"):
                if (address := line.decode().partition("<")[2].partition(">")[0]) in self.server.refused:
                    self.wfile.write(b"550 no such user\r\n")
                    continue
                envelope.append(address)
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(message_from_bytes(data, policy=policy.default))
                self.server.received[-1].envelope = envelope
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def receiver(handler=Webhook):
    """A server with `.received`, `.address` and a webhook's `.url`. Set `.status` to make a webhook refuse.

    `.refused` holds the mail addresses, or ntfy topics, that it turns away.
    """
    with socketserver.TCPServer(("127.0.0.1", 0), handler) as server:
        server.received, server.status, server.refused = [], 200, set()
        server.address = f"127.0.0.1:{server.server_address[1]}"
        server.url = f"json://{server.address}/{SECRET}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01], daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
