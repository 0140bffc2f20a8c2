"""What the import routes take and give."""

import math
from typing import Any

from rest_framework import serializers

from fleet.labels.imports.preview import MOST_DIAGNOSED, REASONS
from fleet.profiles.models import Profile


class FiniteField(serializers.FloatField):
    """JSON has no NaN or infinity: they are refused coming in, and null going out."""

    def to_internal_value(self, data: Any) -> float:
        if not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value

    def to_representation(self, value: Any) -> Any:
        return float(value) if math.isfinite(value) else None


def _values(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=FiniteField(allow_null=True), **options)


class MoreFilesSerializer(serializers.Serializer[Any]):
    file = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True), allow_empty=False, help_text="Once for each file."
    )
    sample_rate_hz = serializers.FloatField(default=None, help_text="For files that give none.")
    label = serializers.CharField(default=None, help_text="For signals that have none.")  # type: ignore[assignment]
    background = serializers.BooleanField(
        default=False, help_text="Answer 202 at once, and read the files on a worker. Poll the import for its `job`."
    )


class NewImportSerializer(MoreFilesSerializer):
    profile = serializers.PrimaryKeyRelatedField(queryset=Profile.objects.filter(archived_at=None))
    simulated = serializers.BooleanField(default=False)


class AdjustmentSerializer(serializers.Serializer[Any]):
    files = serializers.ListField(
        child=serializers.IntegerField(), required=False, allow_empty=False, help_text="Their ids. By default, all."
    )
    label = serializers.CharField(required=False, allow_null=True, help_text="For signals that have none.")  # type: ignore[assignment]
    sample_rate_hz = FiniteField(required=False, allow_null=True, help_text="For files that give none.")
    columns = serializers.ListField(
        child=serializers.CharField(), required=False, allow_null=True, help_text="The names of those to keep."
    )
    start_us = FiniteField(required=False, allow_null=True, help_text="Of the window, on each file's own time axis.")
    measured_on = serializers.IntegerField(
        required=False, help_text="The file that `start_us` is of. The others get the same delay after their pulse."
    )
    gain = FiniteField(required=False, allow_null=True, help_text="Settles the scale. 1 keeps the values as they are.")
    offset = FiniteField(required=False, help_text="Added after the gain.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for name, needed in (("offset", "gain"), ("measured_on", "start_us")):
            if name in attrs and needed not in attrs:
                raise serializers.ValidationError({name: f"Send it with {needed}."})
        if not attrs.keys() - {"files"}:
            raise serializers.ValidationError("Send a label, sample_rate_hz, columns, start_us or gain.")
        return attrs


class UnknownClassSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    count = serializers.IntegerField()
    suggestion = serializers.CharField(allow_null=True, help_text="A class with nearly this name.")


class ScaleSerializer(serializers.Serializer[Any]):
    gain = serializers.FloatField()
    offset = serializers.FloatField()


class CaptureSerializer(serializers.Serializer[Any]):
    sample_rate_hz = serializers.FloatField(source="rate_hz", allow_null=True)
    samples = serializers.IntegerField(source="recording.samples")
    columns = serializers.ListField(source="recording.names", child=serializers.CharField())
    kept_columns = serializers.ListField(source="kept_names", child=serializers.CharField())
    unit = serializers.CharField(help_text="Empty if the file gives none.")
    fits = serializers.BooleanField(help_text="It has the profile's rate and length, so it is not resampled.")
    start_us = serializers.FloatField(help_text="Of the window, on the file's own time axis.")
    suggested_start_us = serializers.FloatField()
    scale = ScaleSerializer(allow_null=True, help_text="As a person settled it.")


class FilePreviewSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="file.pk")
    name = serializers.CharField()
    error = serializers.CharField(allow_null=True, help_text="Why none of it can be imported.")
    read = CaptureSerializer(source="capture", allow_null=True, help_text="Null if it could not be read.")
    signals = serializers.IntegerField()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="What saving would add, by class.")
    diagnosed = serializers.DictField(
        child=serializers.IntegerField(),
        help_text=f"The live model's states for its first {MOST_DIAGNOSED} signals, once the scale is resolved.",
    )
    left_out = serializers.DictField(child=serializers.IntegerField(), help_text=f"By reason: {', '.join(REASONS)}.")
    unknown_classes = UnknownClassSerializer(many=True, help_text="These are left out too, until they are added.")
    notes = serializers.ListField(child=serializers.CharField())


class ScaleGroupSerializer(serializers.Serializer[Any]):
    files = serializers.ListField(child=serializers.IntegerField(), help_text="Those that seem to be of one setup.")
    unit = serializers.CharField()
    suggested = ScaleSerializer(allow_null=True, help_text="What brings them to the live model's healthy signal.")
    from_healthy = serializers.BooleanField(help_text="If not, the suggestion hides a fault's change of amplitude.")
    resolved = serializers.BooleanField(help_text="Saving is refused until all are.")


class ImportJobSerializer(serializers.Serializer[Any]):
    status = serializers.CharField(help_text="`queued`, `running` or `done`. A file that fails has an `error`.")
    progress = serializers.FloatField(help_text="From 0 to 1.")
    step = serializers.CharField(allow_blank=True)


class StagedImportSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    profile = serializers.IntegerField()
    simulated = serializers.BooleanField()
    job = ImportJobSerializer(help_text="The reading of its files. Until that is done, the lists below are empty.")
    files = FilePreviewSerializer(many=True)
    scales = ScaleGroupSerializer(many=True)


class StretchSerializer(serializers.Serializer[Any]):
    from_us = FiniteField(required=False)
    to_us = FiniteField(required=False)


class OutlineSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    kept = serializers.BooleanField()
    time_us = _values()
    values = _values()


class FileSignalsSerializer(serializers.Serializer[Any]):
    traces = OutlineSerializer(many=True, help_text="As read; a long one is thinned to its highs and lows.")
    window = serializers.ListField(child=_values(), help_text="The first kept signals as they would be saved.")
    healthy = _values(allow_null=True, help_text="The live model's healthy signal.")
