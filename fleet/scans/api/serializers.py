from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from diagnosis.states import normalise_label, own_classes
from fleet.printers.api.lookup import PrintheadNameField
from fleet.profiles.states import HEALTHY_CODE, named_counts
from fleet.scans.models import Doubt, PrintheadScan, Scan

FAULTY = "faulty"


@extend_schema_field({"type": "object", "additionalProperties": {"type": "integer"}, "example": {"healthy": 2048}})
class CountsField(serializers.ReadOnlyField):
    """Needs `state_names` in the serializer's context."""

    def to_representation(self, value: list[int]) -> dict[str, int]:
        return named_counts(value, self.context["state_names"])


class DoubtSerializer(serializers.Serializer[Doubt]):
    kind = serializers.ChoiceField(Doubt.Kind.choices)
    printhead = PrintheadNameField(allow_null=True, help_text="Null for all of them.")
    cause = serializers.CharField()
    next_action = serializers.CharField(source="remedy")
    since = serializers.DateTimeField()


class ScanSerializer(serializers.ModelSerializer[Scan]):
    printer = serializers.CharField(source="printer.serial")
    counts = CountsField(help_text="Channels by state, for the states that occur. Empty until diagnosed.")

    class Meta:
        model = Scan
        fields: tuple[str, ...] = (
            *("id", "status", "error", "awaiting_model", "counts", "channels", "faulty", "printer"),
            *("taken_at", "claimed_at", "received_at", "diagnosed_at", "sample_rate_hz", "samples", "notes"),
        )
        read_only_fields = fields


class PrintheadScanSerializer(serializers.ModelSerializer[PrintheadScan]):
    printhead = PrintheadNameField()
    profile = serializers.CharField(source="profile.name")
    model_version = serializers.IntegerField(source="version.number", allow_null=True)
    counts = CountsField()

    class Meta:
        model = PrintheadScan
        fields = ("printhead", "profile", "model_version", "ink_temperature_c", "channels", "faulty", "counts", "stuck")
        read_only_fields = fields


class ScanDetailSerializer(ScanSerializer):
    printheads = PrintheadScanSerializer(source="printhead_scans", many=True)

    class Meta(ScanSerializer.Meta):
        fields = (*ScanSerializer.Meta.fields, "printheads")


class DiagnosisSerializer(serializers.Serializer[Any]):
    printhead = serializers.CharField()
    channel = serializers.IntegerField()
    state = serializers.CharField()
    confidence = serializers.FloatField(help_text="From 0 to 1.")
    score = serializers.FloatField(allow_null=True, help_text="The statistic over its threshold: above 1 is faulty.")
    resistance_ratio = serializers.FloatField(allow_null=True, help_text="Nozzle resistance over its healthy value.")


class DiagnosesQuery(serializers.Serializer[Any]):
    printhead = serializers.CharField(required=False, help_text="A serial.")
    state = serializers.CharField(required=False, help_text="A state, or `faulty` for all but `healthy`.")
    format = serializers.ChoiceField(["json", "csv"], required=False, help_text="CSV is not paged.")

    def validate_state(self, text: str) -> list[int]:
        """The codes that the text stands for."""
        names = self.context["state_names"]
        with own_classes(names.values()):
            wanted = normalise_label(text)
        if wanted == FAULTY:
            return [code for code in names if code != HEALTHY_CODE]
        if codes := [code for code, name in names.items() if name == wanted]:
            return codes
        raise serializers.ValidationError(f"must be {FAULTY} or one of {', '.join(names.values())}")
