from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from fleet.profiles.models import ModelVersion, Profile, Promotion
from fleet.training import promotion
from fleet.training.models import Rediagnosis, Run, Upgrade

JOB_FIELDS = ("id", "profile", "status", "progress", "step", "error", "created_at", "by", "started_at", "finished_at")


class StrictRequest(serializers.Serializer[Any]):
    """A misspelt option would otherwise train with the default, and nobody would know."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({unknown[0]: f"is not known; choose from {', '.join(self.fields)}"})
        return super().to_internal_value(data)


class UpgradeSerializer(serializers.Serializer[Upgrade]):
    status = serializers.CharField(help_text=f"One of {', '.join(Upgrade.STATUSES)}.")
    reason = serializers.CharField(source="REASON")
    run = serializers.IntegerField(source="run_id", allow_null=True)
    version = serializers.IntegerField(
        source="run.version_id",
        allow_null=True,
        help_text="Once ready. Its `evaluation` compares it with the live one.",
    )


class ProfileSerializer(serializers.ModelSerializer[Profile]):
    upgrade = UpgradeSerializer(
        read_only=True,
        allow_null=True,
        help_text="The offer of a new version, if the live one is of an earlier method.",
    )

    confirmed_by = serializers.CharField(source="confirmed_by.username", allow_null=True)

    class Meta:
        model = Profile
        fields = (
            *("id", "name", "sample_rate_hz", "samples", "false_alarm_rate", "fault_sizes", "live_version"),
            *("calibration_error", "created_at", "archived_at", "upgrade"),
            *("provisional", "doubt", "confirmed_at", "confirmed_by"),
        )


class ProfileChangeSerializer(StrictRequest):
    false_alarm_rate = serializers.FloatField(required=False)
    fault_sizes = serializers.DictField(required=False, help_text="`{}` restores the usual sizes.")


class RunSerializer(serializers.ModelSerializer[Run]):
    by = serializers.CharField(source="created_by.username", allow_null=True)

    class Meta:
        model = Run
        fields = (*JOB_FIELDS, "options", "compare_all", "version", "reproduces", "identical", "outcome")


class RunRequestSerializer(StrictRequest):
    profile = serializers.PrimaryKeyRelatedField(queryset=Profile.objects.all(), pk_field=serializers.IntegerField())
    compare_all = serializers.BooleanField(default=False, help_text="Try every detector and isolator.")
    detector = serializers.CharField(required=False, help_text="auto (the default), energy or peak.")
    isolator = serializers.CharField(required=False, help_text="auto (the default), lr or knn.")
    signal = serializers.CharField(required=False, help_text="For lr and knn: residual (the default) or output.")
    mu = serializers.FloatField(required=False, help_text="The threshold factor of energy and peak.")
    false_alarm_rate = serializers.FloatField(required=False, help_text="For auto. By default, the profile's.")
    seed = serializers.IntegerField(required=False)


class VersionSerializer(serializers.ModelSerializer[ModelVersion]):
    by = serializers.CharField(source="created_by.username", allow_null=True)
    live = serializers.SerializerMethodField()

    class Meta:
        model = ModelVersion
        fields: tuple[str, ...] = ("id", "profile", "number", "source", "live", "created_at", "by", "options")

    def get_live(self, version: ModelVersion) -> bool:
        return version.profile.live_version_id == version.pk


class VersionDetailSerializer(VersionSerializer):
    """What comes from a run is null for a version that was calibrated from a scan."""

    run = serializers.IntegerField(source="run.pk", allow_null=True)
    label_counts = serializers.DictField(source="record.label_counts", allow_null=True)
    unlabelled = serializers.IntegerField(source="record.unlabelled", allow_null=True)
    training_set_sha256 = serializers.CharField(source="record.digest", allow_null=True)
    libraries = serializers.DictField(source="record.libraries", allow_null=True)
    evaluation = serializers.DictField(source="record.evaluation", allow_null=True)
    findings = serializers.DictField(child=serializers.CharField(), help_text="What it learnt, in words, by subject.")
    concerns = serializers.SerializerMethodField(help_text="If there are any, a promotion must be confirmed.")

    class Meta(VersionSerializer.Meta):
        fields = (
            *VersionSerializer.Meta.fields,
            *("report", "run", "label_counts", "unlabelled", "training_set_sha256", "libraries", "evaluation"),
            *("findings", "concerns"),
        )

    def get_concerns(self, version: ModelVersion) -> list[str]:
        return promotion.concerns(version)


class PromotionSerializer(serializers.ModelSerializer[Promotion]):
    by = serializers.CharField(source="promoted_by.username", allow_null=True)

    class Meta:
        model = Promotion
        fields = ("id", "profile", "version", "previous", "rollback", "reason", "overridden", "promoted_at", "by")


class RollbackRequestSerializer(StrictRequest):
    reason = serializers.CharField(default="", allow_blank=True)


class PromotionRequestSerializer(RollbackRequestSerializer):
    confirmed = serializers.BooleanField(default=False, help_text="Promote it in spite of its `concerns`.")


class RediagnosisSerializer(serializers.ModelSerializer[Rediagnosis]):
    by = serializers.CharField(source="created_by.username", allow_null=True)

    class Meta:
        model = Rediagnosis
        fields = (*JOB_FIELDS, "version", "since", "total", "done", "skipped", "changed")


class RediagnosisRequestSerializer(StrictRequest):
    profile = serializers.PrimaryKeyRelatedField(queryset=Profile.objects.all(), pk_field=serializers.IntegerField())
    since = serializers.DateTimeField(required=False, allow_null=True, help_text="By default, every stored scan.")
