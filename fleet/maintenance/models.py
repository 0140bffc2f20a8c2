from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from fleet.accounts.validators import NAME_LENGTH, validate_plain_text
from fleet.printers.models import Printer, Printhead
from fleet.scans.models import ChannelArrays, PrintheadScan

NOTE_LENGTH = 1000


class Action(models.TextChoices):
    PREFIRE = "prefire", "Prefire"
    PURGE = "purge", "Purge"
    PRIME = "prime", "Prime"
    WIPE = "wipe", "Wipe"
    WIPE_AND_PURGE = "wipe_and_purge", "Wipe and purge"
    FLUSH = "flush", "Flush"
    REPLACE = "replace", "Replace"
    OTHER = "other", "Other"


# A prefire is not meant to shift a blockage, so it never counts against a printhead.
CLEANINGS = (Action.PURGE, Action.PRIME, Action.WIPE, Action.WIPE_AND_PURGE, Action.FLUSH)


class Maintenance(models.Model):
    """One action on one printhead, and what it recovered. An action on a whole printer is a row for each printhead."""

    printhead = models.ForeignKey(Printhead, models.PROTECT, related_name="maintenance", db_index=False)
    printer = models.ForeignKey(
        Printer, models.PROTECT, null=True, blank=True, related_name="maintenance", help_text="Where it was then."
    )
    action = models.CharField(max_length=20, choices=Action)
    performed_at = models.DateTimeField()
    note = models.CharField(max_length=NOTE_LENGTH, blank=True, validators=[validate_plain_text])
    key = models.CharField(
        max_length=NAME_LENGTH, blank=True, validators=[validate_plain_text], help_text="The sender's name for it."
    )
    logged_at = models.DateTimeField(default=timezone.now)
    logged_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", help_text="Or the printer."
    )

    before = models.ForeignKey(PrintheadScan, models.SET_NULL, null=True, blank=True, related_name="+")
    after = models.ForeignKey(PrintheadScan, models.SET_NULL, null=True, blank=True, related_name="+")
    faulty_before = models.PositiveIntegerField(null=True, blank=True, help_text="Of the channels in both scans.")
    recovered = models.PositiveIntegerField(null=True, blank=True, help_text="Those of them that were healthy after.")
    unrecovered = ArrayField(models.IntegerField(), default=list, blank=True, help_text="Channels with ink faults.")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("printhead", "performed_at", "action"), name="maintenance_is_logged_once"),
            models.UniqueConstraint(fields=("key", "printhead"), condition=~models.Q(key=""), name="maintenance_key"),
        )
        indexes = (models.Index(fields=("performed_at",), name="maintenance_history"),)

    def __str__(self) -> str:
        return f"{self.get_action_display()} of {self.printhead}"

    @property
    def outcome(self) -> str:
        if self.faulty_before:
            return f"Recovered {self.recovered:,} of {self.faulty_before:,}"
        if self.faulty_before == 0:
            return "Nothing to recover" if self.before and self.before.faulty else "Nothing was faulty"
        if self.after_id is None:
            return "Not scanned since"
        if self.before_id and ChannelArrays.objects.filter(pk__in=(self.before_id, self.after_id)).count() < 2:
            return "Results expired"
        return "No scan to compare"


class Outlook(models.Model):
    """Where a printhead is heading. `outlook` keeps it up to date, so that rankings and advice read no history."""

    printhead = models.OneToOneField(Printhead, models.CASCADE, primary_key=True, related_name="outlook")
    change = models.FloatField(null=True, blank=True, help_text="Its faulty share, less that of a day before.")
    stubborn_channels = ArrayField(models.IntegerField(), default=list, blank=True)
    stubborn = models.PositiveIntegerField(default=0, help_text="Channels that have outlasted repeated cleaning.")
    replace = models.BooleanField(default=False, help_text="Those are too many, or too close, to compensate.")
    drying = models.PositiveIntegerField(default=0, help_text="Channels with an early warning.")
    dry_at = models.DateTimeField(null=True, blank=True, help_text="When the first should be deeply dried.")
    forecasts = models.JSONField(default=list, blank=True, help_text="`drying.DryingChannel` rows, as lists.")
    maintained_at = models.DateTimeField(null=True, blank=True)
    unscanned_action = models.CharField(
        max_length=20, choices=Action, blank=True, default="", db_default="", help_text="Done since its last scan."
    )
    attempts = models.JSONField(default=list, db_default=[], blank=True, help_text="`remedies.Attempt`, oldest first.")
    tried = models.JSONField(default=dict, db_default={}, blank=True, help_text="`remedies.Tried` by state code.")

    def __str__(self) -> str:
        return f"outlook of {self.printhead}"
