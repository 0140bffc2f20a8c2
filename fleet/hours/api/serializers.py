from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fleet.hours.models import Stop
from fleet.hours.schedules import Cause, Source
from fleet.hours.week import DAYS
from fleet.rest.validation import refuse_unknown_fields

_SHIFTS = {"type": "array", "items": {"type": "string", "example": "06:00-22:00"}}


@extend_schema_field({"type": "object", "properties": dict.fromkeys(DAYS, _SHIFTS)})
class WeekField(serializers.JSONField):
    """`planning` checks it."""


class RestSerializer(serializers.Serializer[Any]):
    cause = serializers.ChoiceField(Cause.choices)
    until = serializers.DateTimeField(allow_null=True, help_text="When it should next be working.")
    note = serializers.CharField(help_text="A planned stop's reason.")


class HoursSerializer(serializers.Serializer[Any]):
    week = WeekField(help_text="Shifts by the day on which they begin. A day that is left out has none.")
    holidays = serializers.ListField(child=serializers.DateField(), required=False)
    time_zone = serializers.CharField(required=False, allow_blank=True, help_text="Blank means each printer's own.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        refuse_unknown_fields(self)
        return attrs


class PrinterHoursSerializer(HoursSerializer):
    site_holidays = serializers.BooleanField(default=True, help_text="Whether it keeps its site's holidays too.")
    origin = serializers.ChoiceField(Source.choices, read_only=True, help_text="Where these hours come from.")
    resting = RestSerializer(read_only=True, allow_null=True)


class StopSerializer(serializers.ModelSerializer[Stop]):
    site = serializers.CharField(source="site.name", read_only=True, allow_null=True)
    printer = serializers.CharField(source="printer.serial", read_only=True, allow_null=True)
    starts_at = serializers.DateTimeField(required=False, help_text="Now, unless given.")
    planned_by = serializers.CharField(source="planned_by.username", read_only=True)

    class Meta:
        model = Stop
        fields = ("id", "site", "printer", "starts_at", "ends_at", "reason", "planned_by")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        refuse_unknown_fields(self)
        return attrs
