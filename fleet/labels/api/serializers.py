"""Examples and their labels, as every route shows them."""

import math
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fleet.labels.browsing import history
from fleet.labels.models import Example


def _optional_text(source: str, help_text: str | None = None) -> serializers.CharField:
    return serializers.CharField(source=source, allow_null=True, default=None, help_text=help_text)


class LabelsGivenSerializer(serializers.Serializer[Any]):
    batch = serializers.IntegerField(source="pk", help_text="Undo them together at `label-batches/{batch}/undo/`.")
    profile = serializers.IntegerField(source="profile_id")
    size = serializers.IntegerField()


class PastLabelSerializer(serializers.Serializer[Any]):
    label = _optional_text("fault_class.name", "Null for a withdrawal.")  # type: ignore[assignment]
    batch = serializers.IntegerField(source="batch_id")
    note = serializers.CharField(source="batch.note")
    label_source = serializers.CharField(source="batch.source", help_text="person, import or simulation.")
    labelled_at = serializers.DateTimeField(source="batch.created_at")
    labelled_by = _optional_text("batch.created_by.username")
    undone_at = serializers.DateTimeField(source="batch.undone_at", allow_null=True)
    undone_by = _optional_text("batch.undone_by.username")


class ExampleSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    profile = serializers.IntegerField(source="profile_id")
    label = _optional_text("fault_class.name", "Null if it is not in the set.")  # type: ignore[assignment]
    label_source = _optional_text("label.batch.source", "person, import or simulation.")
    labelled_at = serializers.DateTimeField(source="label.batch.created_at", allow_null=True, default=None)
    labelled_by = _optional_text("label.batch.created_by.username")
    simulated = serializers.BooleanField()
    printhead = serializers.CharField(source="serial", help_text="Empty if not known.")
    channel = serializers.IntegerField(allow_null=True)
    scan = _optional_text("printhead_scan.scan_id")
    file = serializers.CharField(source="origin", help_text="The one that it was imported from, if any.")
    taken_at = serializers.DateTimeField(allow_null=True)
    ink_temperature_c = serializers.FloatField(allow_null=True)


class ExampleDetailSerializer(ExampleSerializer):
    sample_rate_hz = serializers.FloatField(source="profile.sample_rate_hz")
    signal = serializers.SerializerMethodField(help_text="Null stands for a sample that is not finite.")
    history = serializers.SerializerMethodField(help_text="Newest first.")

    def get_signal(self, example: Example) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in example.signal.tolist()]

    @extend_schema_field(PastLabelSerializer(many=True))
    def get_history(self, example: Example) -> Any:
        return PastLabelSerializer(history(example), many=True).data
