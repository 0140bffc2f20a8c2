"""Where people reach Inkpulse, and through which proxies. The settings import this."""

import ipaddress
import re
from dataclasses import dataclass

from django.core.exceptions import ImproperlyConfigured

_URL = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9.-]+|\[[0-9a-f:]+\])(?::(?P<port>\d{1,5}))?(?P<prefix>(?:/[\w~-][\w.~-]*)*)/*",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class PublicUrl:
    """Every part is empty when none is set."""

    scheme: str = ""
    host: str = ""
    authority: str = ""  # the host, and the port unless it is the scheme's own
    prefix: str = ""  # "/inkpulse"

    @classmethod
    def parse(cls, text: str) -> "PublicUrl":
        if not text.strip():
            return cls()
        if not (found := _URL.fullmatch(text.strip())):
            raise ImproperlyConfigured(
                "INKPULSE_PUBLIC_URL must look like https://inkpulse.example or https://example.com:8443/inkpulse."
            )
        scheme, host = found["scheme"].lower(), found["host"].lower()
        is_usual_port = found["port"] in (None, "443" if scheme == "https" else "80")
        return cls(scheme, host, host if is_usual_port else f"{host}:{found['port']}", found["prefix"])

    @property
    def origin(self) -> str:
        return self.scheme and f"{self.scheme}://{self.authority}"


def proxy_networks(entries: list[str]) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
    try:
        return [ipaddress.ip_network(entry.strip(), strict=False) for entry in entries if entry.strip()]
    except ValueError as error:
        raise ImproperlyConfigured(
            f"INKPULSE_TRUSTED_PROXIES must list addresses or networks, such as 127.0.0.1,10.0.0.0/24: {error}."
        ) from None
