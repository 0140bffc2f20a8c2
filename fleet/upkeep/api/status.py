from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.permissions import IsAdmin
from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import REFUSALS
from fleet.upkeep.models import Backup
from fleet.upkeep.status import current_status


def _bytes(help_text: str, allow_null: bool = False) -> serializers.IntegerField:
    return serializers.IntegerField(help_text=help_text, allow_null=allow_null)


class ServiceSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    up = serializers.BooleanField()
    running = serializers.IntegerField(allow_null=True, help_text="How many; null for the storage and the broker.")
    seen_at = serializers.DateTimeField(allow_null=True, help_text="Its latest heartbeat.")


class ScanQueueSerializer(serializers.Serializer[Any]):
    scans = serializers.IntegerField(help_text="That wait for a diagnosis.")
    oldest_s = serializers.FloatField(help_text="How long the oldest has waited.")
    failed = serializers.IntegerField(help_text="Scans that stand as failed, but for those that await a model.")
    awaiting_model = serializers.IntegerField()


class LastHourSerializer(serializers.Serializer[Any]):
    scans = serializers.IntegerField(help_text="Received in the last hour.")
    channels = serializers.IntegerField()
    failed = serializers.IntegerField()
    median_latency_s = serializers.FloatField(allow_null=True, help_text="From receipt to diagnosis.")
    p95_latency_s = serializers.FloatField(allow_null=True)
    longest_latency_s = serializers.FloatField(allow_null=True)


class DiskSerializer(serializers.Serializer[Any]):
    database_bytes = _bytes("The whole database.")
    results_bytes = _bytes("The part of it that holds results by channel.")
    trends_bytes = _bytes("The part that holds scans and their counts.")
    waveform_bytes = _bytes("The waveform files that are kept.")
    free_bytes = _bytes("On the data folder's disk; null if neither is stored there.", allow_null=True)
    total_bytes = _bytes("The size of that disk.", allow_null=True)


class RetentionSerializer(serializers.Serializer[Any]):
    waveforms_days = serializers.IntegerField(allow_null=True, help_text="Null is for good.")
    results_days = serializers.IntegerField(allow_null=True)
    trends_days = serializers.IntegerField(allow_null=True)
    ran_at = serializers.DateTimeField(allow_null=True, help_text="When a pass last ended without an error.")
    behind = serializers.BooleanField(help_text="That pass left work for the next.")
    error = serializers.CharField(allow_blank=True, help_text="Why the latest pass failed.")


class BackupSerializer(serializers.ModelSerializer[Backup]):
    class Meta:
        model = Backup
        fields = ("taken_at", "path", "size", "verified_at", "scheduled")


class BackupScheduleSerializer(serializers.Serializer[Any]):
    folder = serializers.CharField(help_text="On the training worker's machine.")
    every_hours = serializers.IntegerField()
    keep = serializers.IntegerField(help_text="How many archives.")
    running = serializers.BooleanField()
    failed_at = serializers.DateTimeField(allow_null=True, help_text="Null unless the latest attempt failed.")
    error = serializers.CharField(allow_blank=True, help_text="Why it failed.")


class InstallationStatusSerializer(serializers.Serializer[Any]):
    problems = serializers.ListField(child=serializers.CharField(), help_text="In words, the worst first.")
    services = ServiceSerializer(many=True)
    queue = ScanQueueSerializer()
    last_hour = LastHourSerializer()
    disk = DiskSerializer()
    retention = RetentionSerializer()
    last_backup = BackupSerializer(allow_null=True)
    backup_schedule = BackupScheduleSerializer(allow_null=True, help_text="Null unless INKPULSE_BACKUP_DIR is set.")


class StatusDetail(APIView):
    permission_classes = (IsAdmin,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Get the installation's status",
        responses={200: InstallationStatusSerializer, 403: refusal("It needs an admin."), **REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """The failed scans themselves are at `scans/?status=failed`."""
        return Response(InstallationStatusSerializer(current_status()).data)
