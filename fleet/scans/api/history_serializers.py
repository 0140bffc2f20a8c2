from typing import Any

from rest_framework import serializers

from fleet.printers.models import Printhead
from fleet.scans.api.serializers import CountsField, DiagnosesQuery, DoubtSerializer, PrintheadScanSerializer
from fleet.scans.overview import Health


class StateField(serializers.CharField):
    """Needs `state_names` in the serializer's context."""

    def to_representation(self, value: Any) -> str:
        return self.context["state_names"][value]


class PrintheadDetailSerializer(serializers.ModelSerializer[Printhead]):
    printer = serializers.CharField(source="printer.serial", allow_null=True)
    profile = serializers.CharField(source="profile.name")
    health = serializers.SerializerMethodField()
    doubts = DoubtSerializer(many=True, help_text="Why Inkpulse cannot vouch for it; empty if it can.")
    scanned_at = serializers.DateTimeField(allow_null=True)
    channels = serializers.IntegerField(allow_null=True)
    faulty = serializers.IntegerField(allow_null=True)
    masked_faulty = serializers.IntegerField(help_text="Those of `faulty` that are masked, and so worsen no status.")
    counts = CountsField(allow_null=True)
    baseline_scans = serializers.IntegerField(help_text="How many scans its baseline rests on.")
    baseline_reset_at = serializers.ListField(child=serializers.DateTimeField(), help_text="Oldest first.")

    class Meta:
        model = Printhead
        fields = (
            *("serial", "printer", "slot", "profile", "archived_at", "health", "doubts", "scanned_at"),
            *("channels", "faulty", "masked_faulty", "counts", "baseline_scans", "baseline_reset_at"),
        )

    def get_health(self, printhead: Any) -> str:
        return Health(printhead.health).key


class PastScanSerializer(PrintheadScanSerializer):
    scan = serializers.UUIDField(source="scan_id")

    class Meta(PrintheadScanSerializer.Meta):
        fields = ("scan", "taken_at", *PrintheadScanSerializer.Meta.fields[1:])  # type: ignore[assignment]


class ResultSerializer(serializers.Serializer[Any]):
    state = StateField(allow_null=True)
    confidence = serializers.FloatField(allow_null=True, help_text="From 0 to 1.")
    score = serializers.FloatField(allow_null=True, help_text="The statistic over its threshold: above 1 is faulty.")
    resistance_ratio = serializers.FloatField(allow_null=True, help_text="Nozzle resistance over its healthy value.")


class FaultyChannelSerializer(ResultSerializer):
    channel = serializers.IntegerField()
    since = serializers.DateTimeField(allow_null=True, help_text="The first scan of its unbroken run of faults.")
    or_earlier = serializers.BooleanField(help_text="The run reaches back to the oldest scan that was looked at.")


class ReadingSerializer(ResultSerializer):
    scan = serializers.UUIDField()
    taken_at = serializers.DateTimeField()


class SpellSerializer(serializers.Serializer[Any]):
    channel = serializers.IntegerField()
    state = StateField()
    started_at = serializers.DateTimeField(help_text="The first scan in the range to find this state.")
    ended_at = serializers.DateTimeField(allow_null=True, help_text="The first to find another; null if none did.")


def _samples(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), help_text=help_text)


class EvidenceSerializer(serializers.Serializer[Any]):
    time_s = _samples("Of each sample.")
    signal = _samples("As uploaded.")
    healthy = _samples("What the channel would give if it were healthy.")
    band = _samples("How far from `healthy` a healthy channel's samples lie, 99 times in 100.")
    used = serializers.ListField(child=serializers.BooleanField(), help_text="Whether each sample counts.")
    residual = _samples("In units of the healthy amplitude.")
    residual_limit = _samples("The size that a healthy residual stays within.")
    likelihood = serializers.DictField(child=serializers.FloatField(), help_text="Empty if healthy or dead.")


class ChannelSerializer(FaultyChannelSerializer, ReadingSerializer):
    advice = serializers.CharField()
    evidence = EvidenceSerializer(allow_null=True, help_text="Null once the waveforms are no longer kept.")


class AtScanQuery(serializers.Serializer[Any]):
    scan = serializers.UUIDField(required=False, help_text="The printhead's latest unless given.")


class StateQuery(serializers.Serializer[Any]):
    state = serializers.CharField(required=False, help_text="Only this state.")
    validate_state = DiagnosesQuery.validate_state


def _ordering(*names: str) -> serializers.ChoiceField:
    return serializers.ChoiceField([sign + name for name in names for sign in ("", "-")], default=names[0])


class RangeQuery(serializers.Serializer[Any]):
    since = serializers.DateTimeField(required=False, help_text="Inclusive.")
    before = serializers.DateTimeField(required=False, help_text="Exclusive.")


class PastQuery(RangeQuery):
    ordering = _ordering("taken_at")


class ScansQuery(RangeQuery):
    ordering = _ordering("taken_at", "faulty")


class FaultsQuery(AtScanQuery, StateQuery):
    ordering = _ordering("channel", "since", "confidence", "score", "resistance_ratio")


class SpellsQuery(RangeQuery, StateQuery):
    ordering = _ordering("channel", "started_at", "ended_at")
