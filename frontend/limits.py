"""Pages' answer to a rate limit, which a view signals by letting `LimitReached` through."""

from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from fleet.accounts.limits import LimitReached
from frontend.access import View


def rate_limited(view: View) -> View:
    @wraps(view)
    def answering(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, *args, **kwargs)
        except LimitReached as limit:
            response = render(request, "429.html", {"cause": limit.detail}, status=429)
            response["Retry-After"] = str(limit.wait)
            return response

    return answering
