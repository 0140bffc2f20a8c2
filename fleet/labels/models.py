"""An example's label is its newest `Label` in a batch that is not undone. No label is ever deleted."""

import uuid
from typing import Any

import numpy as np
from django.conf import settings
from django.db import models
from django.utils import timezone
from numpy.typing import NDArray

from fleet.printers.models import Printhead
from fleet.profiles.models import FaultClass, Profile
from fleet.scans.models import PrintheadScan, Scan


class Source(models.TextChoices):
    PERSON = "person"
    IMPORT = "import"
    SIMULATION = "simulation"


class Example(models.Model):
    """One ring-down that has, or once had, a label. It keeps its own waveform, so it outlives its scan's."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="examples", db_index=False)
    waveform = models.BinaryField(help_text="Little-endian floats: of four bytes, or eight if four would round them.")
    digest = models.CharField(max_length=32, help_text="Of `waveform`, to recognise a duplicate.")
    ink_temperature_c = models.FloatField(null=True, blank=True)
    simulated = models.BooleanField(default=False, help_text="Of the waveform, whoever labels it.")
    origin = models.TextField(blank=True, help_text="The file that it was imported from.")

    printhead = models.ForeignKey(Printhead, models.PROTECT, null=True, blank=True, related_name="examples")
    serial = models.TextField(blank=True, help_text="Its printhead's, which need not be one of the fleet.")
    channel = models.IntegerField(null=True, blank=True)
    printhead_scan = models.ForeignKey(
        PrintheadScan, models.SET_NULL, null=True, blank=True, related_name="examples", db_index=False
    )
    taken_at = models.DateTimeField(null=True, blank=True)

    # Both are derived from the history, by `labelling`.
    label = models.ForeignKey("Label", models.PROTECT, null=True, blank=True, related_name="+", db_index=False)
    fault_class = models.ForeignKey(
        FaultClass, models.PROTECT, null=True, blank=True, related_name="examples", help_text="Empty if not in the set."
    )

    class Meta:
        constraints = (models.UniqueConstraint(fields=("printhead_scan", "channel"), name="one_example_a_signal"),)
        indexes = (models.Index(fields=("profile", "digest"), name="example_digest"),)

    def __str__(self) -> str:
        return f"Example {self.pk}"

    @property
    def signal(self) -> NDArray[Any]:
        """Select the profile along with the example to spare a query."""
        return self.unpack(self.waveform, self.profile.samples)

    @staticmethod
    def unpack(waveform: bytes | memoryview, samples: int) -> NDArray[Any]:
        return np.frombuffer(waveform, f"<f{len(waveform) // samples}")


class UploadedLabels(models.Model):
    """The labels that came in a printer's scan. They stay in its waveform file until a person accepts them."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        REJECTED = "rejected"

    scan = models.OneToOneField(Scan, models.CASCADE, primary_key=True, related_name="uploaded_labels")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    reviewed_at = models.DateTimeField(null=True, blank=True)
    reviewed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        verbose_name_plural = "uploaded labels"

    def __str__(self) -> str:
        return f"labels of scan {self.pk}"


class Batch(models.Model):
    """One action on one example or thousands. It is undone as one."""

    class Kind(models.TextChoices):
        SINGLE = "single"
        BULK = "bulk"
        IMPORT = "import"
        UPLOAD = "upload"

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="label_batches")
    kind = models.CharField(max_length=10, choices=Kind)
    source = models.CharField(max_length=10, choices=Source)
    note = models.TextField(blank=True, help_text="What was labelled, or why.")
    size = models.PositiveIntegerField()
    upload = models.ForeignKey(UploadedLabels, models.SET_NULL, null=True, blank=True, related_name="batches")
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return f"batch {self.pk}"


class Label(models.Model):
    """What one action said of one example. It never changes; its batch tells who, when and from what source."""

    example = models.ForeignKey(Example, models.PROTECT, related_name="history")
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="labels")
    fault_class = models.ForeignKey(
        FaultClass, models.PROTECT, null=True, blank=True, related_name="+", help_text="Empty for a withdrawal."
    )

    def __str__(self) -> str:
        return f"label {self.pk}"


class StagedImport(models.Model):
    """Files that wait between their preview and their saving."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    profile = models.ForeignKey(Profile, models.CASCADE, related_name="+")
    simulated = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"import {self.pk}"


class StagedFile(models.Model):
    """One file as it was read, with what was said of it. What is left empty follows the import's suggestions."""

    staged = models.ForeignKey(StagedImport, models.CASCADE, related_name="files")
    name = models.TextField()
    path = models.CharField(max_length=100, help_text="Of its recording in storage; empty if it could not be read.")
    error = models.TextField(blank=True, help_text="Why it could not be read.")
    is_read = models.BooleanField(default=True, help_text="Until it is, `path` is of the file as it was sent.")
    size = models.PositiveBigIntegerField(default=0, help_text="In bytes, as it was sent.")
    attempts = models.PositiveSmallIntegerField(default=0, help_text="By a worker, to read it.")
    ring_downs = models.JSONField(default=list, help_text="For each of its first signals, a `RingDown` or null.")
    sample_rate_hz = models.FloatField(null=True, blank=True, help_text="For a file that gives none.")
    fault_class = models.ForeignKey(
        FaultClass, models.PROTECT, null=True, blank=True, related_name="+", help_text="For rows with no label."
    )
    start_us = models.FloatField(null=True, blank=True, help_text="Of the window, on the file's own time axis.")
    columns = models.JSONField(null=True, blank=True, help_text="The places of those to keep.")
    gain = models.FloatField(null=True, blank=True, help_text="Empty until a person has settled the scale.")
    offset = models.FloatField(default=0)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name
