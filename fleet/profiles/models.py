from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone

from fleet.accounts.validators import NAME_LENGTH, validate_plain_text
from fleet.profiles.validators import validate_false_alarm_rate, validate_fault_sizes

DEFAULT_PROFILE = "default"
DEFAULT_FALSE_ALARM_RATE = 1e-5


class FaultClass(models.Model):
    """A state that a channel can be in: a built-in one (healthy among them), or an admin's own."""

    code = models.PositiveSmallIntegerField(primary_key=True, help_text="Stands for the state in stored results.")
    name = models.CharField(max_length=NAME_LENGTH, unique=True, help_text="As in labels, CSV and the API.")
    title = models.CharField(max_length=NAME_LENGTH, validators=[validate_plain_text])
    colour = models.CharField(max_length=7, validators=[RegexValidator(r"^#[0-9a-fA-F]{6}\Z")])
    advice = models.TextField(blank=True)
    built_in = models.BooleanField(default=False)

    class Meta:
        ordering = ("code",)
        verbose_name_plural = "fault classes"
        constraints = (models.CheckConstraint(condition=models.Q(code__lte=255), name="fault_code_fits_a_byte"),)

    def __str__(self) -> str:
        return self.title


class Profile(models.Model):
    """A printhead type with its ink and pulse, at one sample rate and length."""

    name = models.CharField(max_length=NAME_LENGTH, validators=[validate_plain_text])
    sample_rate_hz = models.FloatField()
    samples = models.PositiveIntegerField()
    false_alarm_rate = models.FloatField(
        default=DEFAULT_FALSE_ALARM_RATE,
        validators=[validate_false_alarm_rate],
        help_text="The share of healthy channels that a scan may flag. It applies to models trained from now on.",
    )
    fault_sizes = models.JSONField(
        default=dict, blank=True, validators=[validate_fault_sizes], help_text="Changes to the assumed sizes of faults."
    )
    live_version = models.ForeignKey("ModelVersion", models.PROTECT, null=True, blank=True, related_name="+")
    calibration_error = models.TextField(blank=True, help_text="Why it has no model yet.")
    provisional = models.BooleanField(
        default=False,
        db_default=False,
        help_text="It calibrated itself, and does so again if scans show better health.",
    )
    doubt = models.TextField(blank=True, db_default="", help_text="Why its calibration cannot be vouched for.")
    calibrated_on = ArrayField(
        models.BigIntegerField(), default=list, db_default=[], blank=True, help_text="Printheads' ids."
    )
    unconfirmed = models.JSONField(
        default=dict,
        db_default={},
        blank=True,
        help_text="By id, the printheads that came from another profile, with their `Ringing` there if that was sure.",
    )
    confirmed_at = models.DateTimeField(null=True, blank=True, help_text="When a person vouched for its calibration.")
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    archived_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("name", "sample_rate_hz", "samples"), name="unique_profile"),)

    def __str__(self) -> str:
        return f"{self.name} ({self.samples} samples at {self.sample_rate_hz / 1e6:g} MHz)"

    @property
    def training_options(self) -> dict[str, Any]:
        """The user's choices, as keywords for `diagnosis.train`."""
        return {"false_alarm_rate": self.false_alarm_rate, "fault_sizes": self.fault_sizes or None}


class ModelVersionManager(models.Manager["ModelVersion"]):
    def get_queryset(self) -> models.QuerySet["ModelVersion"]:
        return super().get_queryset().defer("file")


class ModelVersion(models.Model):
    """One trained model of a profile. It never changes, so workers cache it and diagnoses can name it."""

    class Source(models.TextChoices):
        CALIBRATION = "calibration"
        TRAINING = "training"

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    source = models.CharField(max_length=16, choices=Source)
    file = models.BinaryField(help_text="What `Model.save` wrote: arrays and JSON.")
    options = models.JSONField(default=dict)
    report = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    objects = ModelVersionManager()

    class Meta:
        base_manager_name = "objects"
        constraints = (models.UniqueConstraint(fields=("profile", "number"), name="unique_version_number"),)

    def __str__(self) -> str:
        return f"version {self.number}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise ValueError("A model version cannot be changed. Add a new one.")
        super().save(*args, **kwargs)

    @property
    def findings(self) -> dict[str, str]:
        """What it learnt, in plain words, by subject. Empty for a version of the earlier method."""
        found = self.report.get("findings") or {}
        return {subject: found[subject] for subject in self.report.get("subjects", found)}


class Promotion(models.Model):
    """The moment at which a version went live. A rollback is the promotion of an older one."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="promotions")
    version = models.ForeignKey(ModelVersion, models.PROTECT, related_name="promotions")
    previous = models.ForeignKey(ModelVersion, models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.TextField(blank=True)
    rollback = models.BooleanField(default=False, help_text="It undid the promotion before it.")
    overridden = models.JSONField(default=list, blank=True, help_text="The concerns that were confirmed.")
    promoted_at = models.DateTimeField(default=timezone.now)
    promoted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.version} of {self.profile}"
