"""Rate limits. They are counted in PostgreSQL, which every web process shares and which an upload needs anyway.

Django's database cache would do as a store, but its increments are not atomic, so guesses sent at once would slip by.
"""

import hashlib
import ipaddress
import math
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import F
from django.db.models.functions import Now
from django.http import HttpRequest
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from fleet.accounts.models import RateCount

LOGIN_WINDOW = timedelta(minutes=10)
UPLOAD_WINDOW = timedelta(minutes=1)
PEOPLE_AT_AN_ADDRESS = 10  # an address gets this many names' worth of wrong passwords

# The database's clock is the one that all machines agree on. Refused tries do not move a window's end.
# One that ends far later than a new one would was opened before that clock was set back.
_IS_OPEN = "old.ends_at > statement_timestamp() AND old.ends_at < excluded.ends_at + interval '1 minute'"
_COUNT = f"""
    INSERT INTO {RateCount._meta.db_table} AS old (key, tries, ends_at)
    VALUES (%s, 1, statement_timestamp() + make_interval(secs => %s))
    ON CONFLICT (key) DO UPDATE SET
        tries = CASE WHEN {_IS_OPEN} THEN old.tries + 1 ELSE 1 END,
        ends_at = CASE WHEN {_IS_OPEN} THEN old.ends_at ELSE excluded.ends_at END
    RETURNING tries, extract(epoch FROM ends_at - statement_timestamp())
"""


class LimitReached(Throttled):
    """REST answers this with 429 and Retry-After."""

    def __init__(self, cause: str, seconds: int) -> None:
        pause = f"{seconds} s" if seconds <= 60 else f"{math.ceil(seconds / 60)} minutes"
        super().__init__(detail=f"{cause} Try again in {pause}.")
        self.wait = seconds


def count_upload(request: HttpRequest | Request) -> None:
    """Each printer and each person has an allowance of their own. Only a POST counts. Raises `LimitReached`."""
    limit, sender = settings.UPLOAD_LIMIT, f"{request.user.__class__.__name__} {request.user.pk}"
    if request.method == "POST" and limit and (wait := _count(f"upload {sender}", limit, UPLOAD_WINDOW)):
        raise LimitReached(f"The limit is {limit} uploads a minute (INKPULSE_UPLOAD_LIMIT).", wait)


class UploadThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        count_upload(request)
        return True


class PasswordTries:
    """Tries at one name's password from one address. Nothing is counted by name alone, or anyone could lock it."""

    def __init__(self, request: HttpRequest | Request, name: str) -> None:
        self.address_key = f"login {_network(request.META.get('REMOTE_ADDR', ''))}"
        # People sometimes type their password as their name.
        self.name_key = f"{self.address_key} {hashlib.sha256(ascii(name).encode()).hexdigest()}"

    def count(self) -> None:
        """Call this before checking the password. Raises `LimitReached`."""
        if not (limit := settings.LOGIN_LIMIT):
            return
        RateCount.objects.filter(ends_at__lt=Now()).delete()
        if wait := _count(self.address_key, limit * PEOPLE_AT_AN_ADDRESS, LOGIN_WINDOW):
            raise LimitReached("Too many wrong passwords have come from your address.", wait)
        if wait := _count(self.name_key, limit, LOGIN_WINDOW):
            self._spare_the_address()
            raise LimitReached("Too many wrong passwords for this name.", wait)

    def forgive(self) -> None:
        """The password was right."""
        RateCount.objects.filter(key=self.name_key).delete()
        self._spare_the_address()

    def _spare_the_address(self) -> None:
        RateCount.objects.filter(key=self.address_key, tries__gt=0).update(tries=F("tries") - 1)


def _count(key: str, limit: int, window: timedelta) -> int:
    """Count one try. Returns the seconds to wait if it is past the limit, else 0."""
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, [key, window.total_seconds()])
        tries, seconds_left = cursor.fetchone()
    return max(math.ceil(seconds_left), 1) if tries > limit else 0


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to send from."""
    try:
        ip = ipaddress.ip_address(address)
    except ValueError:
        return "unknown"
    if isinstance(ip, ipaddress.IPv6Address):
        return str(ip.ipv4_mapped or ipaddress.IPv6Network((int(ip), 64), strict=False))
    return str(ip)
