from hmac import compare_digest
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.request import Request
from rest_framework.views import APIView

from fleet.accounts.permissions import IsAdmin
from fleet.rest.negotiation import AlwaysJson
from fleet.upkeep.metrics import FleetCollector


class MetricsTokenAuthentication(BaseAuthentication):
    """INKPULSE_METRICS_TOKEN stands for no person, and opens no other route."""

    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        scheme, _, secret = get_authorization_header(request).partition(b" ")
        token = settings.METRICS_TOKEN.encode()
        if token and scheme.lower() == b"bearer" and compare_digest(secret.strip(), token):
            return AnonymousUser(), None
        return None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class IsScraperOrAdmin(IsAdmin):
    def has_permission(self, request: Request, view: object) -> bool:
        is_scraper = isinstance(request.successful_authenticator, MetricsTokenAuthentication)
        return is_scraper or super().has_permission(request, view)


class Metrics(APIView):
    authentication_classes = (MetricsTokenAuthentication, *APIView.authentication_classes)
    permission_classes = (IsScraperOrAdmin,)
    content_negotiation_class = AlwaysJson
    schema = None

    def get(self, request: Request) -> HttpResponse:
        text = generate_latest(FleetCollector())
        return HttpResponse(text, content_type=CONTENT_TYPE_PLAIN_0_0_4, headers={"Cache-Control": "no-store"})
