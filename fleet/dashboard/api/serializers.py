from typing import Any

from rest_framework import serializers

from fleet.hours.api.serializers import RestSerializer
from fleet.printers.api.lookup import PrintheadNameField
from fleet.printers.api.printers import PrinterRecordSerializer
from fleet.scans.api.serializers import CountsField, DoubtSerializer
from fleet.scans.doubts import clocks
from fleet.scans.overview import Health

STATUSES = [health.key for health in Health]


class StatusField(serializers.ChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(STATUSES, source="health", read_only=True, **kwargs)

    def to_representation(self, value: Any) -> str:
        return Health(value).key


class PrinterSerializer(PrinterRecordSerializer):
    simulated = serializers.BooleanField()
    status = StatusField()
    doubts = DoubtSerializer(many=True, help_text="Why Inkpulse cannot vouch for it; empty if it can.")
    resting = RestSerializer(allow_null=True, help_text="Why no scan is expected of it now; null if one is.")
    printheads = serializers.IntegerField(source="printhead_count")
    channels = serializers.IntegerField(allow_null=True, help_text="In its printheads' latest scans.")
    faulty = serializers.IntegerField(allow_null=True)
    masked_faulty = serializers.IntegerField(help_text="Those of `faulty` that are masked, and so worsen no status.")
    counts = CountsField()
    worst_share = serializers.FloatField(allow_null=True, help_text="Of its worst printhead: faulty and not masked.")
    scanned_at = serializers.DateTimeField(allow_null=True, help_text="When its newest diagnosed scan was taken.")
    last_upload_at = serializers.DateTimeField(allow_null=True)
    last_error = serializers.SerializerMethodField(help_text="Why its latest scan failed; empty if it did not.")

    def get_last_error(self, printer: Any) -> str:
        return printer.last_error or ""


class SlotSerializer(serializers.Serializer[Any]):
    slot = serializers.IntegerField()
    printhead = PrintheadNameField(source="*")
    status = StatusField()
    channels = serializers.IntegerField(allow_null=True)
    faulty = serializers.IntegerField(allow_null=True)
    masked_faulty = serializers.IntegerField(help_text="Those of `faulty` that are masked, and so worsen no status.")
    counts = CountsField(allow_null=True)
    scanned_at = serializers.DateTimeField(allow_null=True)


class PrinterDetailSerializer(PrinterSerializer):
    slots = SlotSerializer(many=True)
    clock_offset_s = serializers.SerializerMethodField(help_text="How far its clock is ahead; null if it seems right.")

    def get_clock_offset_s(self, printer: Any) -> float | None:
        return round(offset.total_seconds()) if (offset := clocks.wrong_by(printer)) else None


class ConcernSerializer(serializers.Serializer[Any]):
    printer = serializers.CharField(source="printer.serial")
    printhead = PrintheadNameField(allow_null=True)
    status = StatusField()
    reason = serializers.CharField()
    next_action = serializers.CharField()
    since = serializers.DateTimeField()
    alert = serializers.IntegerField(source="alert.pk", allow_null=True, help_text="Null if there is none.")


class PartOfFleetQuery(serializers.Serializer[Any]):
    printer = serializers.CharField(required=False, help_text="A serial.")
    site = serializers.CharField(required=False, help_text="A name: the printers that stand there now.")


class TrendQuery(PartOfFleetQuery):
    since = serializers.DateTimeField(required=False, help_text="The first scan, unless given.")
    before = serializers.DateTimeField(required=False, help_text="Now, unless given.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "since" in attrs and "before" in attrs and attrs["since"] > attrs["before"]:
            raise serializers.ValidationError({"since": "must not be later than before"})
        return attrs


class TrendPointSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    channels = serializers.IntegerField()
    faulty = serializers.IntegerField()
    counts = CountsField()


class TrendSerializer(serializers.Serializer[Any]):
    step_s = serializers.FloatField(help_text="The time between points; the last may come sooner.")
    points = TrendPointSerializer(many=True)
