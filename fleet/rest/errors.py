"""Every refusal has one shape: `{"error": "FIELD: CAUSE", "field": FIELD or null, "cause": CAUSE}`."""

import logging
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core import exceptions as django_exceptions
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import OpenApiResponse
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from diagnosis.files import ScanError, ScanTooLarge
from diagnosis.files.memory import NoMemoryFree

logger = logging.getLogger(__name__)

RETRY_AFTER = {"Retry-After": "30"}


class ErrorSerializer(serializers.Serializer[Any]):
    error = serializers.CharField(help_text="The field and the cause, as one line to log.")
    field = serializers.CharField(allow_null=True, help_text="The field or parameter at fault, if there is one.")
    cause = serializers.CharField()


class Conflict(exceptions.APIException):
    status_code = 409


class Gone(exceptions.APIException):
    status_code = 410


def refusal(description: str) -> OpenApiResponse:
    """An error response, for a route's schema."""
    return OpenApiResponse(ErrorSerializer, description)


def error_body(field: str | None, cause: str) -> dict[str, str | None]:
    return {"error": f"{field}: {cause}" if field else cause, "field": field, "cause": cause}


def unavailable_body(part: str) -> dict[str, str | None]:
    return error_body(None, f"The {part} is not available. Try again later.")


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ScanError):
        return Response(error_body(error.field, error.cause), 413 if isinstance(error, ScanTooLarge) else 400)
    if isinstance(error, OperationalError | InterfaceError | OSError):
        part = "storage" if isinstance(error, OSError) else "database"
        logger.error("The %s is not available: %s", part, error)
        return Response(unavailable_body(part), 503, headers=RETRY_AFTER)
    if isinstance(error, NoMemoryFree):
        logger.warning("A file was refused, since others have the memory (INKPULSE_DECODING_MEMORY_MIB).")
        return Response(error_body(None, str(error)), 503, headers=RETRY_AFTER)
    if isinstance(error, MemoryError):
        logger.error("A request ran out of memory.")
        return Response(error_body(None, "The server is out of memory. Try again later."), 503, headers=RETRY_AFTER)
    if isinstance(error, django_exceptions.ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, django_exceptions.SuspiciousOperation):
        error = exceptions.ParseError(str(error))
    response = exception_handler(error, context)
    if response is not None:
        response.data = error_body(*_first_problem(response.data))
    return response


def _first_problem(detail: Any, field: str | None = None) -> tuple[str | None, str]:
    if isinstance(detail, dict):
        key, inner = next(iter(detail.items()))
        return _first_problem(inner, field if key in ("detail", "non_field_errors") else field or str(key))
    if isinstance(detail, list):
        return _first_problem(next(filter(None, detail)), field)
    return field, str(detail)


@csrf_exempt
@login_not_required
def no_such_route(request: HttpRequest) -> JsonResponse:
    """Without this, a POST that lacks the final slash would be redirected, and most clients would drop its body."""
    listed = f"The routes are listed at {reverse('api-docs')}."
    hint = listed if request.path.endswith("/") else "Every route ends with a slash."
    return JsonResponse(error_body(None, f"There is no such route. {hint}"), status=404)
