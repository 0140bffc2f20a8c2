"""What every page needs before its view runs."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from fleet.demo import loading


def time_zone(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Show every time in the signed-in person's zone."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with timezone.override(getattr(request.user, "time_zone", "") or settings.TIME_ZONE):
            return get_response(request)

    return middleware


def demo_loading(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Show the demo's progress in place of any page, until its history is diagnosed."""

    def middleware(request: HttpRequest) -> HttpResponse:
        is_page = request.method == "GET" and "text/html" in request.headers.get("Accept", "")
        if is_page and (share := loading.share_loaded()) is not None and request.user.is_authenticated:
            return render(request, "frontend/fleet/loading.html", {"share": share})
        return get_response(request)

    return middleware
