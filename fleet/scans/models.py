import uuid
from typing import ClassVar

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from fleet.printers.models import Printer, Printhead
from fleet.profiles.models import ModelVersion, Profile


class Counted(models.Model):
    """Channels by state. `counts[code]` counts the `FaultClass` with that code; it is empty until diagnosed."""

    channels = models.PositiveIntegerField()
    faulty = models.PositiveIntegerField(default=0)
    counts = ArrayField(models.IntegerField(), default=list, blank=True)

    class Meta:
        abstract = True

    @property
    def faulty_share(self) -> float:
        return self.faulty / self.channels


class Scan(Counted):
    """One upload: the ring-down of some or all of a printer's channels, at one time."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        DIAGNOSED = "diagnosed"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    printer = models.ForeignKey(Printer, models.PROTECT, related_name="scans", db_index=False)
    fingerprint = models.CharField(max_length=64, help_text="A digest of all that the scan says.")
    taken_at = models.DateTimeField()
    claimed_at = models.DateTimeField(null=True, blank=True, help_text="The printer's time, if that was overruled.")
    received_at = models.DateTimeField(default=timezone.now)
    sample_rate_hz = models.FloatField()
    samples = models.PositiveIntegerField()
    waveforms = models.CharField(max_length=100, blank=True, help_text="Its file in storage; empty once deleted.")
    waveform_bytes = models.PositiveBigIntegerField(default=0, db_default=0, help_text="The size of that file.")
    tries_to_pack = models.PositiveSmallIntegerField(default=3, db_default=3, help_text="Left; none once it is packed.")
    labelled = models.PositiveIntegerField(default=0, help_text="Channels that came with a label.")
    notes = ArrayField(models.TextField(), default=list, blank=True, help_text="Remarks on how it was read.")

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    error = models.TextField(blank=True)
    awaiting_model = models.BooleanField(default=False, help_text="Failed only until its profile has a model.")
    attempts = models.PositiveSmallIntegerField(default=0)
    diagnosed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("printer", "fingerprint"), name="scan_is_stored_once"),)
        indexes = (
            models.Index(fields=("printer", "taken_at"), name="scan_printer_history"),
            models.Index(fields=("taken_at",), name="scan_fleet_history"),
            models.Index(fields=("received_at",), name="scan_receipt"),
            models.Index(fields=("status", "taken_at"), condition=~models.Q(status="diagnosed"), name="scan_not_done"),
            models.Index(
                fields=("received_at",),
                include=("waveform_bytes",),
                condition=~models.Q(waveforms=""),
                name="scan_with_waveforms",
            ),
            models.Index(
                fields=("received_at",),
                condition=models.Q(tries_to_pack__gt=0) & ~models.Q(waveforms=""),
                name="scan_to_pack",
            ),
        )

    def __str__(self) -> str:
        return str(self.id)


class PrintheadScan(Counted):
    """One printhead's part of a scan. It is narrow and outlasts its results: trends read nothing else."""

    scan = models.ForeignKey(Scan, models.CASCADE, related_name="printhead_scans")
    printhead = models.ForeignKey(Printhead, models.PROTECT, related_name="scans", db_index=False)
    profile = models.ForeignKey(Profile, models.PROTECT, related_name="printhead_scans")
    version = models.ForeignKey(
        ModelVersion, models.PROTECT, null=True, blank=True, related_name="+", help_text="Empty until diagnosed."
    )
    taken_at = models.DateTimeField()
    ink_temperature_c = models.FloatField(null=True, blank=True)
    stuck = models.BooleanField(default=False, db_default=False, help_text="Its samples had been sent before.")
    first_row = models.PositiveIntegerField(help_text="Where its channels start in the scan's waveform file.")

    class Meta:
        indexes = (
            models.Index(fields=("printhead", "taken_at"), name="printhead_history"),
            models.Index(fields=("profile",), condition=models.Q(version=None), name="printhead_scan_not_done"),
        )

    def __str__(self) -> str:
        return f"{self.printhead} at {self.taken_at:%Y-%m-%d %H:%M}"


class CurrentResult(models.Model):
    """Points at a printhead's latest diagnosed scan, so that no page has to search its history."""

    printhead = models.OneToOneField(Printhead, models.CASCADE, primary_key=True, related_name="current")
    result = models.OneToOneField(PrintheadScan, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return str(self.result)


class FollowUp(models.Model):
    """What is still to be done about a printhead's new results. It is stored with them, and deleted when done."""

    class Duty(models.TextChoices):
        ROLL = "roll"
        MAINTENANCE = "maintenance"
        ALERTS = "alerts"

    part = models.ForeignKey(PrintheadScan, models.CASCADE, related_name="+")
    current = models.BooleanField(help_text="The results became the printhead's current ones; a late scan's do not.")
    duties = ArrayField(models.CharField(max_length=20, choices=Duty))
    since = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveSmallIntegerField(default=0)
    retry_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True, help_text="What the last attempt raised; empty if it never finished.")

    def __str__(self) -> str:
        return f"follow-up of {self.part}"


class RealField(models.FloatField):
    """A four-byte float."""

    def db_type(self, connection: object) -> str:
        return "real"


class ChannelArrays(models.Model):
    """Every channel's result in one printhead scan, in channel order. `results` reads and writes these with NumPy.

    They can be deleted on their own; the counts stay.
    """

    printhead_scan = models.OneToOneField(PrintheadScan, models.CASCADE, primary_key=True, related_name="arrays")
    channel = ArrayField(models.IntegerField(), null=True, help_text="Null stands for 0, 1, 2…")
    state = models.BinaryField(help_text="A `FaultClass` code a byte.")
    confidence = ArrayField(models.SmallIntegerField(), help_text="In ten-thousandths.")
    score = ArrayField(RealField())
    resistance_ratio = ArrayField(RealField(), help_text="NaN where it has no meaning.")

    class Meta:
        verbose_name_plural = "channel arrays"

    def __str__(self) -> str:
        return str(self.printhead_scan)


class StoredBaseline(models.Model):
    """What a printhead has shown of itself under one profile. It names no model version, so it outlasts them."""

    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="baselines", db_index=False)
    profile = models.ForeignKey(Profile, models.CASCADE, related_name="+")
    data = models.BinaryField(help_text="What `Baseline.to_bytes` gave; empty after a reset.")
    checksum = models.PositiveBigIntegerField(help_text="The CRC-32 of `data`.")
    scans = models.PositiveIntegerField(help_text="How many it has learnt from.")
    newest_taken_at = models.DateTimeField(help_text="Of the newest scan that it has learnt from.")
    newest_part = models.BigIntegerField(help_text="That `PrintheadScan`'s id, which orders scans of one moment.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=("printhead", "profile"), name="one_baseline_a_profile"),)

    def __str__(self) -> str:
        return f"baseline of {self.printhead}"


class BaselineReset(models.Model):
    """Who reset a printhead's baselines, and when."""

    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="baseline_resets")
    reset_at = models.DateTimeField(default=timezone.now)
    reset_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    ink_changed = models.BooleanField(default=False, db_default=False, help_text="The person gave that as the reason.")
    insisted = models.BooleanField(default=False, db_default=False, help_text="And again, after scans read as drying.")
    former = models.JSONField(null=True, blank=True, help_text="The `Ringing` to come back to, if it may hide a fault.")
    pending = models.BooleanField(default=False, db_default=False, help_text="No trusted baseline has followed it yet.")

    def __str__(self) -> str:
        return f"reset of {self.printhead} at {self.reset_at:%Y-%m-%d %H:%M}"


class Mask(models.Model):
    """A printhead's channels that are diagnosed like the rest, but call for nothing. `masks` keeps it."""

    class Kind(models.TextChoices):
        UNUSED = "unused"
        ACCEPTED = "accepted"

    printhead = models.OneToOneField(Printhead, models.CASCADE, primary_key=True, related_name="mask")
    unused = ArrayField(models.IntegerField(), default=list, blank=True, help_text="Never printed with; ascending.")
    accepted = ArrayField(models.IntegerField(), default=list, blank=True, help_text="Known to be bad; ascending.")
    # These two spare statuses and advice from reading the arrays.
    faulty = models.PositiveIntegerField(default=0, help_text="Of its channels, in the printhead's current result.")
    counts = ArrayField(models.IntegerField(), default=list, blank=True, help_text="Those faulty ones by state code.")

    def __str__(self) -> str:
        return f"mask of {self.printhead}"

    @property
    def channels(self) -> list[int]:
        return self.unused + self.accepted

    def kinds(self) -> dict[int, Kind]:
        """By channel."""
        return dict.fromkeys(self.unused, self.Kind.UNUSED) | dict.fromkeys(self.accepted, self.Kind.ACCEPTED)


class MaskChange(models.Model):
    """Who changed a printhead's mask, and how."""

    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="mask_changes")
    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    summary = models.TextField()

    def __str__(self) -> str:
        return self.summary


class Doubt(models.Model):
    """A reason why the service cannot vouch for a printer, or for one of its printheads. It is deleted when it ends."""

    class Kind(models.TextChoices):
        CLOCK = "clock", "Wrong clock"
        SHARED_NAME = "shared_name", "Shared name"
        NOT_REPORTING = "not_reporting", "Not reporting"
        STUCK_SENSOR = "stuck_sensor", "Stuck sensor"
        UNCONFIRMED_PROFILE = "unconfirmed_profile", "Unconfirmed profile"
        UNCONFIRMED_BASELINE = "unconfirmed_baseline", "Unconfirmed baseline"
        WAITING = "waiting", "Scans not diagnosed"
        NOT_FOLLOWED_UP = "not_followed_up", "Alerts out of date"

    REMEDIES: ClassVar[dict[str, str]] = {
        Kind.CLOCK: "Set the printer's clock and time zone. If the time goes back at each start, replace its battery.",
        Kind.SHARED_NAME: "Confirm that they are two printheads, or merge them if they are one.",
        Kind.NOT_REPORTING: "Check the printhead's cable and sensor. If it was taken out, replace or archive it here.",
        Kind.STUCK_SENSOR: "Restart the printer's sensor board, and scan again.",
        Kind.UNCONFIRMED_PROFILE: "Clean the printhead and scan again, or confirm the profile if it prints well.",
        Kind.UNCONFIRMED_BASELINE: "Clean the printhead and scan again, or choose “Ink changed” on its page.",
        Kind.WAITING: "Check that Inkpulse's workers are running.",
        Kind.NOT_FOLLOWED_UP: "Check that Inkpulse's workers are running, and look for errors in their log.",
    }

    kind = models.CharField(max_length=20, choices=Kind)
    # No constraint: checking one would lock the printer's row, and so make a worker wait for an upload.
    printer = models.ForeignKey(Printer, models.CASCADE, related_name="+", db_index=False, db_constraint=False)
    printhead = models.ForeignKey(Printhead, models.CASCADE, null=True, blank=True, related_name="+")
    cause = models.TextField(help_text="Whole sentences, which name the printhead if there is one.")
    since = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("printer", "kind", "printhead"), name="one_doubt_a_printhead"),
            models.UniqueConstraint(
                fields=("printer", "kind"), condition=models.Q(printhead=None), name="one_doubt_a_printer"
            ),
        )

    def __str__(self) -> str:
        return self.cause

    @property
    def remedy(self) -> str:
        return self.REMEDIES[self.kind]


class Clock(models.Model):
    """What a printer's uploads have shown of its clock. `doubts.clocks` keeps it."""

    printer = models.OneToOneField(Printer, models.CASCADE, primary_key=True, related_name="clock")
    offset_s = models.FloatField(help_text="The time of its last dated scan, less the time of receipt.")
    steady_since = models.DateTimeField(help_text="Since this receipt, the offset has stayed the same.")
    believed = models.DateTimeField(null=True, blank=True, help_text="The latest of its times that was believed.")
    wrong_by_s = models.FloatField(null=True, blank=True, help_text="The offset, while the clock is wrong.")

    def __str__(self) -> str:
        return f"clock of {self.printer}"


class RecentReadings(models.Model):
    """Digests of some channels of a printhead's last few scans. `doubts.stuck` keeps them."""

    printhead = models.OneToOneField(Printhead, models.CASCADE, primary_key=True, related_name="+")
    digests = models.BinaryField(help_text="Little-endian uint32, oldest first.")
    taken_at = models.DateTimeField(help_text="Of the newest of those scans.")

    class Meta:
        verbose_name_plural = "recent readings"

    def __str__(self) -> str:
        return f"readings of {self.printhead}"


class PrinterState(Counted):
    """A printer's channels by state from `at` until its next row, by the latest result of each printhead then in it.

    It is derived from printhead scans and installations, by `rollups`.
    """

    # No constraint: checking one would lock the printer's row, and so make a reader wait for an upload.
    printer = models.ForeignKey(Printer, models.CASCADE, related_name="+", db_index=False, db_constraint=False)
    at = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=("printer", "at"), name="one_state_a_moment"),)

    def __str__(self) -> str:
        return f"{self.printer} at {self.at:%Y-%m-%d %H:%M}"


class StaleStates(models.Model):
    """A stretch of a printer's `PrinterState` rows that is out of date."""

    printer = models.ForeignKey(Printer, models.CASCADE, related_name="+", db_index=False, db_constraint=False)
    since = models.DateTimeField()
    until = models.DateTimeField(null=True, blank=True, help_text="Empty for no end.")

    class Meta:
        verbose_name_plural = "stale states"

    def __str__(self) -> str:
        return f"{self.printer} since {self.since:%Y-%m-%d %H:%M}"
