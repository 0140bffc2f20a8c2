from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from fleet.accounts.validators import NAME_LENGTH, validate_plain_text
from fleet.alerts.sealing import SealedField, is_sealed
from fleet.printers.models import Printer, Printhead, Site
from fleet.scans.models import PrintheadScan

NOTE_LENGTH = 500
_SCAN_COUNT = (MinValueValidator(1), MaxValueValidator(100))


class Severity(models.IntegerChoices):
    WARNING = 1
    CRITICAL = 2


class Rule(models.Model):
    """A condition that needs a hand. Rules are disabled, never deleted, so that their alerts keep their history."""

    class Kind(models.TextChoices):
        ADJACENT = "adjacent_channels", "Adjacent channels not jetting"
        FAULTY_SHARE = "faulty_share", "Share of a printhead faulty"
        SILENT = "silent_printer", "Printer silent"
        UNKNOWN_RISING = "unknown_rising", "Unknown faults rising"
        DOUBTFUL = "doubtful_data", "Data in doubt"

    OF_PRINTERS = (Kind.SILENT, Kind.DOUBTFUL)  # the others judge a printhead's channels

    name = models.CharField(max_length=NAME_LENGTH, unique=True, validators=[validate_plain_text])
    kind = models.CharField(max_length=20, choices=Kind)
    threshold = models.FloatField(help_text="By kind: channels, percent, expected intervals or percentage points.")
    severity = models.PositiveSmallIntegerField(choices=Severity, default=Severity.WARNING)
    raise_after = models.PositiveSmallIntegerField(default=2, validators=_SCAN_COUNT, help_text="Scans in a row.")
    clear_after = models.PositiveSmallIntegerField(default=3, validators=_SCAN_COUNT, help_text="Scans in a row.")
    enabled = models.BooleanField(default=True)

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if not isinstance(self.threshold, int | float) or self.kind == self.Kind.DOUBTFUL:
            return
        if self.kind == self.Kind.ADJACENT:
            valid, wanted = 1 <= self.threshold <= 1000 and self.threshold % 1 == 0, "a whole number from 1 to 1,000"
        elif self.kind == self.Kind.SILENT:
            valid, wanted = 1 <= self.threshold <= 1000, "a number of intervals from 1 to 1,000"
        else:
            valid, wanted = 0 < self.threshold <= 100, "a percentage above 0, and at most 100"
        if not valid:
            raise ValidationError({"threshold": f"Give {wanted}."})

    @property
    def condition(self) -> str:
        templates: dict[str, str] = {
            self.Kind.ADJACENT: "{:g} or more adjacent channels are not jetting",
            self.Kind.FAULTY_SHARE: "{:g}% or more of a printhead's channels are faulty",
            self.Kind.SILENT: "A printer is silent for {:g} times its expected interval",
            self.Kind.UNKNOWN_RISING: "Unknown faults rise by {:g}% of a printhead's channels",
            self.Kind.DOUBTFUL: "Inkpulse cannot vouch for a printer's scans",
        }
        return templates[self.kind].format(self.threshold)


class RuleChange(models.Model):
    """Who added or edited a rule, and how."""

    rule = models.ForeignKey(Rule, models.CASCADE, related_name="changes")
    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    summary = models.TextField()

    def __str__(self) -> str:
        return self.summary


class LastSeen(models.Model):
    """The latest state of every channel that a printhead has shown. A partial scan changes only its own channels."""

    printhead = models.OneToOneField(Printhead, models.CASCADE, primary_key=True, related_name="+")
    channel = models.BinaryField(help_text="Little-endian int32, ascending. Empty stands for 0, 1, 2…")
    state = models.BinaryField(help_text="A `FaultClass` code a byte.")
    unknown_shares = ArrayField(models.FloatField(), default=list, help_text="After each recent scan, oldest first.")

    def __str__(self) -> str:
        return f"channels of {self.printhead}"


class Streak(models.Model):
    """Counts the scans for and against one rule on one printhead. It lasts from the first breach until all is well."""

    rule = models.ForeignKey(Rule, models.CASCADE, related_name="streaks", db_index=False)
    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="+")
    since = models.DateTimeField()
    breaches = models.PositiveIntegerField(default=0)
    passes = models.PositiveIntegerField(default=0)
    channels = models.BinaryField(help_text="Those at fault in the last breach, as little-endian int32.")
    usual_unknown_share = models.FloatField(help_text="Before the first breach, so that a rise never becomes usual.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=("rule", "printhead"), name="one_streak_a_rule"),)

    def __str__(self) -> str:
        return f"{self.rule} on {self.printhead}"


class State(models.TextChoices):
    OPEN = "open"
    ACKNOWLEDGED = "acknowledged"
    MUTED = "muted"
    CLOSED = "closed"


class Outage(models.Model):
    """A spell in which a whole site, or the whole fleet, was not heard from. It speaks for its printers' alerts."""

    rule = models.ForeignKey(Rule, models.PROTECT, related_name="outages")
    site = models.ForeignKey(Site, models.CASCADE, null=True, blank=True, related_name="+", help_text="Or the fleet.")
    of_service = models.BooleanField(default=False, help_text="The service itself was down.")
    noticed_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True, help_text="When any printer there was heard from again.")
    closed = models.BooleanField(default=False, help_text="There is nothing more to tell of it.")

    def __str__(self) -> str:
        return "Service down" if self.of_service else f"{self.site or 'Fleet'} cut off"


class Alert(models.Model):
    """One spell during which a printhead, or a printer, broke a rule."""

    rule = models.ForeignKey(Rule, models.PROTECT, related_name="alerts")
    printer = models.ForeignKey(Printer, models.PROTECT, related_name="alerts")
    printhead = models.ForeignKey(Printhead, models.PROTECT, null=True, blank=True, related_name="alerts")
    severity = models.PositiveSmallIntegerField(choices=Severity)
    state = models.CharField(max_length=12, choices=State, default=State.OPEN)
    reason = models.TextField()
    next_action = models.TextField()
    since = models.DateTimeField(help_text="When the first scan that showed it was taken, or the silence began.")
    evidence = models.ForeignKey(PrintheadScan, models.SET_NULL, null=True, blank=True, related_name="+")
    channels = ArrayField(models.IntegerField(), default=list, blank=True, help_text="The first few at fault.")
    extent = models.PositiveIntegerField(default=0, help_text="How many channels are at fault.")
    known_extent = models.PositiveIntegerField(default=0, help_text="When last raised, worsened or acknowledged.")
    doubts = ArrayField(models.TextField(), default=list, db_default=[], blank=True, help_text="Their kinds.")
    held = models.BooleanField(default=False, db_default=False, help_text="Not told yet: it may be part of an outage.")
    outage = models.ForeignKey(Outage, models.SET_NULL, null=True, blank=True, related_name="alerts")
    raised_at = models.DateTimeField(default=timezone.now)
    acknowledged_at = models.DateTimeField(null=True, blank=True)
    muted_until = models.DateTimeField(null=True, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("rule", "printhead"), condition=models.Q(closed_at=None), name="one_alert_a_printhead"
            ),
            models.UniqueConstraint(
                fields=("rule", "printer"),
                condition=models.Q(closed_at=None, printhead=None),
                name="one_alert_a_printer",
            ),
        )
        indexes = (models.Index(fields=("printer",), condition=models.Q(closed_at=None), name="alert_not_closed"),)

    def __str__(self) -> str:
        return self.rule.name

    @property
    def is_muted(self) -> bool:
        return self.muted_until is not None and self.muted_until > timezone.now()


class Event(models.Model):
    """One change to an alert. Events are never edited."""

    class Kind(models.TextChoices):
        RAISED = "raised"
        WORSENED = "worsened"
        ACKNOWLEDGED = "acknowledged"
        MUTED = "muted"
        UNMUTED = "unmuted"
        REOPENED = "reopened"
        UPDATED = "updated"
        CLEARED = "cleared"
        CLOSED = "closed"

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="events")
    kind = models.CharField(max_length=12, choices=Kind)
    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    text = models.TextField(blank=True, help_text="The reason at that time, or a person's note.")
    muted_until = models.DateTimeField(null=True, blank=True)
    evidence = models.ForeignKey(PrintheadScan, models.SET_NULL, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.get_kind_display()


class Destination(models.Model):
    """Where notifications go. `url` holds credentials: it is stored encrypted, and only `sending` reads it."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True, validators=[validate_plain_text])
    url = SealedField()
    service = models.CharField(max_length=NAME_LENGTH, help_text="What Apprise calls the URL's service.")
    least_severity = models.PositiveSmallIntegerField(choices=Severity, default=Severity.WARNING)
    enabled = models.BooleanField(default=True)

    def __str__(self) -> str:
        return self.name

    @property
    def locked(self) -> bool:
        """Its URL was encrypted with a secret key that this installation does not have."""
        return is_sealed(self.url)


class Delivery(models.Model):
    """One message to one destination. It is stored with the change that it tells of, so no broker can lose it."""

    class Status(models.TextChoices):
        PENDING = "pending"
        SENT = "sent"
        FAILED = "failed"

    destination = models.ForeignKey(Destination, models.CASCADE, related_name="deliveries")
    # A test has neither of these.
    event = models.ForeignKey(Event, models.CASCADE, null=True, blank=True, related_name="deliveries")
    outage = models.ForeignKey(Outage, models.CASCADE, null=True, blank=True, related_name="deliveries")
    title = models.TextField()
    body = models.TextField()
    tone = models.CharField(max_length=10, help_text="Apprise's notification type.")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    reached = ArrayField(models.TextField(), default=list, db_default=[], blank=True, help_text="See `Recipients`.")
    created_at = models.DateTimeField(default=timezone.now)
    next_attempt_at = models.DateTimeField(null=True, blank=True, default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = (
            models.Index(fields=("next_attempt_at",), condition=models.Q(status="pending"), name="delivery_pending"),
        )

    def __str__(self) -> str:
        return self.title
