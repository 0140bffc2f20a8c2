from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.utils import timezone

from fleet.accounts.models import Token
from fleet.accounts.validators import NAME_LENGTH, validate_plain_text, validate_time_zone
from fleet.profiles.models import DEFAULT_PROFILE, Profile


class Site(models.Model):
    """A place that has printers."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True, validators=[validate_plain_text])

    def __str__(self) -> str:
        return self.name


class Printer(models.Model):
    """A machine that carries printheads and uploads their scans."""

    serial = models.CharField(max_length=NAME_LENGTH, unique=True, validators=[validate_plain_text])
    name = models.CharField(max_length=NAME_LENGTH, blank=True, validators=[validate_plain_text])
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="printers")
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[validate_time_zone], help_text="For times sent with no offset."
    )
    default_profile = models.CharField(
        max_length=NAME_LENGTH,
        default=DEFAULT_PROFILE,
        validators=[validate_plain_text],
        help_text="The profile of a new printhead whose scan names none.",
    )
    expected_interval = models.DurationField(
        null=True, blank=True, help_text="How often it should upload. Blank means learnt from its uploads."
    )
    simulated = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    last_upload_at = models.DateTimeField(null=True, blank=True, help_text="When its last scan was received.")
    archived_at = models.DateTimeField(null=True, blank=True)

    # A printer stands where a user would in a REST request.
    is_authenticated = True

    def __str__(self) -> str:
        return self.name or self.serial

    @property
    def is_active(self) -> bool:
        return self.archived_at is None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or settings.TIME_ZONE)


class PrinterToken(Token):
    """Lets a printer upload scans and read its own."""

    PREFIX = "ipp_"

    owner = models.ForeignKey(Printer, models.CASCADE, related_name="tokens")


class Printhead(models.Model):
    """A row of ink channels, known by its serial wherever it is installed."""

    serial = models.CharField(max_length=NAME_LENGTH, unique=True, validators=[validate_plain_text])
    sent_as = models.CharField(
        max_length=NAME_LENGTH, blank=True, db_default="", help_text="Its printer's name for it, if not the serial."
    )
    profile = models.ForeignKey(Profile, models.PROTECT, related_name="printheads")
    overruled_profile = models.CharField(
        max_length=NAME_LENGTH, blank=True, db_default="", help_text="The one in its scans that an admin replaced."
    )
    # These two repeat the open installation, for short queries. `installations.install` keeps them in step.
    printer = models.ForeignKey(Printer, models.PROTECT, null=True, blank=True, related_name="printheads")
    slot = models.PositiveIntegerField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    archived_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.serial

    @property
    def own_name(self) -> str:
        return self.sent_as or self.serial


class Alias(models.Model):
    """A name other than its serial that means a printhead: to one printer, or else to all."""

    class Kind(models.TextChoices):
        PLAIN = "plain"
        SHARED = "shared", "Other printers use the name for other printheads"
        VOUCHED = "vouched", "An admin says that the printhead travels to and from this printer"

    printer = models.ForeignKey(Printer, models.CASCADE, null=True, blank=True, related_name="+")
    name = models.CharField(max_length=NAME_LENGTH)
    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="aliases")
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.PLAIN)

    class Meta:
        verbose_name_plural = "aliases"
        constraints = (
            models.UniqueConstraint(fields=("printer", "name"), name="one_alias_a_printer"),
            models.UniqueConstraint(fields=("name",), condition=models.Q(printer=None), name="one_alias_for_all"),
        )

    def __str__(self) -> str:
        return self.name


class ProfileAlias(models.Model):
    """The name of a profile that was merged into another. Printers may go on sending it."""

    name = models.CharField(max_length=NAME_LENGTH)
    profile = models.ForeignKey(Profile, models.CASCADE, related_name="+")

    class Meta:
        verbose_name_plural = "profile aliases"

    def __str__(self) -> str:
        return self.name


class Installation(models.Model):
    """A printhead's stay in one slot of one printer."""

    class Reason(models.TextChoices):
        SCAN = "scan", "Found by a scan"
        SLOT = "slot", "A scan gave its slot"
        INFERRED = "inferred", "A replacement, going by the scans"
        MOVE = "move", "Moved"
        REPLACEMENT = "replacement", "Fitted as a replacement"
        RESTORATION = "restoration", "Restored"

    class Removal(models.TextChoices):
        SCAN = "scan", "Scanned by another printer"
        SLOT = "slot", "A scan changed the slots"
        INFERRED = "inferred", "Replaced, going by the scans"
        MOVE = "move", "Moved"
        REPLACEMENT = "replacement", "Replaced"
        ARCHIVAL = "archival", "Archived"

    BY_SCANS = (Removal.SCAN, Removal.SLOT, Removal.INFERRED)  # a person made the other removals

    printhead = models.ForeignKey(Printhead, models.CASCADE, related_name="installations")
    printer = models.ForeignKey(Printer, models.PROTECT, related_name="installations")
    slot = models.PositiveIntegerField()
    installed_at = models.DateTimeField()
    reason = models.CharField(max_length=12, choices=Reason, default="scan", db_default="scan")
    removed_at = models.DateTimeField(null=True, blank=True)
    removal = models.CharField(max_length=12, choices=Removal, blank=True, default="", db_default="")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("printhead",), condition=models.Q(removed_at=None), name="printhead_is_in_one_place"
            ),
            models.UniqueConstraint(
                fields=("printer", "slot"), condition=models.Q(removed_at=None), name="slot_holds_one_printhead"
            ),
        )

    def __str__(self) -> str:
        return f"{self.printhead} in slot {self.slot} of {self.printer}"
