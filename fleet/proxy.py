"""Makes a request that came through a reverse proxy look as its client sent it."""

import ipaddress
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def behind_proxy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        _take_off_prefix(request)
        peer, scheme = request.META.get("REMOTE_ADDR", ""), request.headers.get("X-Forwarded-Proto", "")
        if _is_proxy(peer):
            request.META["REMOTE_ADDR"] = _client(peer, request.headers.get("X-Forwarded-For", ""))
            if scheme.rpartition(",")[2].strip().lower() == "https":
                request.META["wsgi.url_scheme"] = "https"
        elif scheme == "https" and settings.SECURE_SSL_REDIRECT:
            # A redirect to HTTPS would come back here for ever.
            advice = f"This request was forwarded by {peer}, which INKPULSE_TRUSTED_PROXIES does not list.\n"
            return HttpResponse(advice, "text/plain; charset=utf-8", status=400)
        return get_response(request)

    return middleware


def _take_off_prefix(request: HttpRequest) -> None:
    """A path without the prefix is served too: a local check sends none, and some proxies take it off themselves."""
    prefix = settings.FORCE_SCRIPT_NAME
    if prefix and f"{request.path_info}/".startswith(f"{prefix}/"):
        request.path_info = request.META["PATH_INFO"] = request.path_info.removeprefix(prefix) or "/"
        request.path = prefix + request.path_info


def _client(peer: str, forwarded_for: str) -> str:
    """Each proxy appends whom it heard from. What stands before the last address that is no proxy's may be forged."""
    for hop in reversed(forwarded_for.split(",")):
        if not _is_proxy(peer) or (address := _address(hop)) is None:
            break
        peer = str(address)
    return peer


def _is_proxy(text: str) -> bool:
    address = _address(text)
    return address is not None and any(address in network for network in settings.TRUSTED_PROXIES)


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text.strip())
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
