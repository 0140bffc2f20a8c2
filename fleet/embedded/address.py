"""The address that `serve` or `web` listens on."""

import argparse
import errno
import ipaddress
import os
import socket
from dataclasses import dataclass

from fleet.embedded.errors import ServiceError

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
ADVICE = {
    errno.EADDRINUSE: "the port is in use. Stop what uses it, or choose another with --port.",
    errno.EADDRNOTAVAIL: "this machine has no such address. Choose another with --host.",
    errno.EACCES: "this user may not use the port. Choose one above 1023 with --port.",
}


def add_address_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=port_number, default=8000, help="0 takes a free one (default: %(default)s)")


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"must be a number from 0 to 65535, not {text!r}")
    return int(text)


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
        return socket.create_server(address, family=family, backlog=1024)
    except (socket.gaierror, UnicodeError):
        raise ServiceError(f"cannot listen on {host!r}: no such host. Choose another with --host.") from None
    except OSError as error:
        cause = ADVICE.get(error.errno or 0, error.strerror)
        raise ServiceError(f"cannot listen on {host}, port {port}: {cause}") from error


@dataclass(frozen=True)
class Address:
    host: str  # as the user gave it
    ip: ipaddress.IPv4Address | ipaddress.IPv6Address
    port: int

    @classmethod
    def of(cls, listener: socket.socket, host: str) -> "Address":
        ip, port = listener.getsockname()[:2]
        return cls(host, ipaddress.ip_address(ip), port)

    @property
    def name(self) -> str:
        """The host as a browser on this machine would write it."""
        if self.ip.is_unspecified:
            return "127.0.0.1" if self.ip.version == 4 else "[::1]"
        return f"[{self.host}]" if ":" in self.host else self.host

    @property
    def url(self) -> str:
        return f"http://{self.name}:{self.port}"

    @property
    def allowed_hosts(self) -> list[str]:
        """The names that requests may use: this address, and INKPULSE_ALLOWED_HOSTS or else this machine's own."""
        chosen = [name.strip() for name in os.environ.get("INKPULSE_ALLOWED_HOSTS", "").split(",") if name.strip()]
        own = LOOPBACK_NAMES if self.ip.is_loopback else (*LOOPBACK_NAMES, socket.gethostname())
        return list(dict.fromkeys([self.name, *(chosen or own)]))
