"""Managing printers. Reading them needs their health, so the views at `printers/` only mix the writing in."""

from datetime import timedelta
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.api import tokens
from fleet.accounts.permissions import IsAdmin
from fleet.printers import registry
from fleet.printers.models import Printer
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked


class IntervalField(serializers.FloatField):
    """A duration, in seconds."""

    def to_internal_value(self, data: Any) -> Any:
        seconds, longest = super().to_internal_value(data), registry.LONGEST_INTERVAL.total_seconds()
        if not 1 <= seconds <= longest:
            raise serializers.ValidationError(f"must be from 1 to {longest:.0f}, or null")
        return timedelta(seconds=seconds)

    def to_representation(self, value: Any) -> Any:
        return float(value.total_seconds())


class PrinterSettingsSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(required=False, allow_blank=True)
    site = serializers.CharField(
        required=False, allow_blank=True, allow_null=True, help_text="A new name makes a new site."
    )
    time_zone = serializers.CharField(required=False, allow_blank=True, help_text="For times sent with no offset.")
    default_profile = serializers.CharField(required=False, help_text="For a new printhead whose scan names none.")
    expected_interval_s = IntervalField(
        source="expected_interval", required=False, allow_null=True, help_text="Null means learnt from its uploads."
    )

    def validate_site(self, name: str | None) -> str:
        return name or ""


class NewPrinterSerializer(PrinterSettingsSerializer):
    serial = serializers.CharField()


class PrinterRecordSerializer(NewPrinterSerializer):
    archived_at = serializers.DateTimeField(allow_null=True)


class RegisteredPrinterSerializer(PrinterRecordSerializer):
    token = serializers.SerializerMethodField(help_text="Shown only this once.")

    def get_token(self, printer: Printer) -> str:
        return str(self.context["token"])


RECORD = answers(PrinterRecordSerializer)


def _named(serial: str) -> Printer:
    return find(Printer.objects.all(), "printer", serial=serial)


def _require_admin(request: Request) -> None:
    permission = IsAdmin()
    if not permission.has_permission(request, None):
        raise PermissionDenied(permission.message)


class AddsPrinters:
    @extend_schema(
        summary="Register a printer",
        request=NewPrinterSerializer,
        responses=answers(RegisteredPrinterSerializer, 201),
    )
    def post(self, request: Request) -> Response:
        """For admins. The answer holds the printer's token."""
        _require_admin(request)
        printer, token = registry.add_printer(**checked(NewPrinterSerializer, request))
        return Response(RegisteredPrinterSerializer(printer, context={"token": token}).data, 201)


class ChangesPrinter:
    @extend_schema(summary="Change a printer's settings", request=PrinterSettingsSerializer, responses=RECORD)
    def patch(self, request: Request, serial: str) -> Response:
        """For admins. Settings that are left out stay as they are."""
        _require_admin(request)
        printer = _named(serial)
        registry.change_printer(printer, **checked(PrinterSettingsSerializer, request))
        return Response(PrinterRecordSerializer(printer).data)


class PrinterAction(tokens.OwnerView):
    permission_classes = (IsAdmin,)

    def owner(self) -> Printer:
        return _named(self.kwargs["serial"])


class ArchivePrinter(PrinterAction):
    @extend_schema(summary="Archive a printer", request=None, responses=RECORD)
    def post(self, request: Request, serial: str) -> Response:
        """It leaves the fleet, and its tokens are refused. It keeps its printheads and history."""
        registry.archive_printer(printer := self.owner())
        return Response(PrinterRecordSerializer(printer).data)


class RestorePrinter(PrinterAction):
    @extend_schema(summary="Restore a printer", request=None, responses=RECORD)
    def post(self, request: Request, serial: str) -> Response:
        """Its unrevoked tokens work again."""
        registry.restore_printer(printer := self.owner())
        return Response(PrinterRecordSerializer(printer).data)


class PrinterTokens(PrinterAction, tokens.TokenList):
    pass


class RotatePrinterToken(PrinterAction, tokens.RotateToken):
    pass


class RevokePrinterTokens(PrinterAction, tokens.RevokeTokens):
    pass
