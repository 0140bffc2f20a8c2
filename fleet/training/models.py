from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone

from fleet.profiles.models import ModelVersion, Profile


class Job(models.Model):
    """Work for the training queue. The row is the record of it; a message only wakes a worker."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    step = models.CharField(max_length=100, blank=True, help_text="What it is doing now.")
    error = models.TextField(blank=True, help_text="Why it failed.")
    attempts = models.PositiveSmallIntegerField(default=0)
    enqueued_at = models.DateTimeField(null=True, blank=True, help_text="When the broker was last told of it.")
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def active(self) -> bool:
        return self.status in self.ACTIVE


class Run(Job):
    """Trains a new version; or, if it `reproduces` one, trains that again and keeps only whether it is the same."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="runs")
    options = models.JSONField(default=dict, help_text="Keywords for `diagnosis.train`, with the seed.")
    compare_all = models.BooleanField(default=False, help_text="Try every detector and isolator, and keep the best.")
    version = models.OneToOneField(ModelVersion, models.PROTECT, null=True, blank=True, related_name="run")
    reproduces = models.ForeignKey(ModelVersion, models.PROTECT, null=True, blank=True, related_name="reproductions")
    identical = models.BooleanField(null=True, blank=True, help_text="Whether a reproduction gave the same file.")
    outcome = models.TextField(blank=True, help_text="What a reproduction found, in words.")

    def __str__(self) -> str:
        return f"run {self.pk}"


class Upgrade(models.Model):
    """The offer of a new version to a profile whose live one is of an earlier method. It is deleted once taken up."""

    profile = models.OneToOneField(Profile, models.CASCADE, primary_key=True, related_name="upgrade")
    run = models.OneToOneField(
        Run, models.PROTECT, null=True, blank=True, related_name="upgrade", help_text="Empty until it can be trained."
    )

    REASON = (
        "The live version is of an earlier method, which takes a healthy signal for one clean ring. The present method "
        "also learns further modes, drift, banks and crosstalk, and names weak actuators and wetted nozzles."
    )
    STATUSES = ("waiting", "training", "ready", "failed", "cancelled")

    def __str__(self) -> str:
        return f"upgrade of {self.profile}"

    @property
    def status(self) -> str:
        if self.run is None:
            return "waiting"
        return "training" if self.run.active else "ready" if self.run.version_id else self.run.status


class RecordManager(models.Manager["VersionRecord"]):
    def get_queryset(self) -> models.QuerySet["VersionRecord"]:
        return super().get_queryset().defer("training_set")


class VersionRecord(models.Model):
    """All that a run's version was made from, and how it scored. It never changes."""

    version = models.OneToOneField(ModelVersion, models.PROTECT, primary_key=True, related_name="record")
    training_set = models.BinaryField(help_text="An .npz that `train` reads, with the signals themselves.")
    digest = models.CharField(max_length=64, help_text="The SHA-256 of `training_set`.")
    label_counts = models.JSONField(help_text="By class.")
    unlabelled = models.PositiveIntegerField(help_text="Signals taken from recent scans.")
    libraries = models.JSONField(help_text="The version of each, by name.")
    evaluation = models.JSONField(help_text="See `diagnosis.evaluation`.")

    objects = RecordManager()

    class Meta:
        base_manager_name = "objects"

    def __str__(self) -> str:
        return f"record of {self.version}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise ValueError("A version's record cannot be changed. Start a new run.")
        super().save(*args, **kwargs)


class Rediagnosis(Job):
    """Diagnoses a profile's stored scans again with its live version, the last received first."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="rediagnoses")
    version = models.ForeignKey(ModelVersion, models.PROTECT, related_name="rediagnoses")
    since = models.DateTimeField(null=True, blank=True, help_text="The oldest scan to take. Empty for all.")
    total = models.PositiveIntegerField(default=0, help_text="Printhead scans that another version had diagnosed.")
    done = models.PositiveIntegerField(default=0)
    skipped = models.PositiveIntegerField(default=0, help_text="Their waveforms are no longer kept.")
    changed = models.PositiveBigIntegerField(default=0, help_text="Channel diagnoses that came out otherwise.")
    reached = models.BigIntegerField(null=True, blank=True, help_text="The last `PrintheadScan` that it dealt with.")

    class Meta:
        verbose_name_plural = "rediagnoses"

    def __str__(self) -> str:
        return f"rediagnosis {self.pk}"
