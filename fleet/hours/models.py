from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from fleet.accounts.validators import NAME_LENGTH, validate_plain_text, validate_time_zone
from fleet.printers.models import Printer, Site

_ONE_OWNER = models.Q(site=None) ^ models.Q(printer=None)


class Hours(models.Model):
    """The working week and holidays of a site, or of one printer, whose own take the place of its site's."""

    site = models.OneToOneField(Site, models.CASCADE, null=True, blank=True, related_name="hours")
    printer = models.OneToOneField(Printer, models.CASCADE, null=True, blank=True, related_name="hours")
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[validate_time_zone], help_text="Blank means each printer's own."
    )
    week = models.JSONField(help_text="A `week.Week`.")
    holidays = ArrayField(models.DateField(), default=list, blank=True)
    site_holidays = models.BooleanField(default=True, help_text="Whether a printer keeps its site's holidays too.")
    changed_at = models.DateTimeField(default=timezone.now)
    changed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        verbose_name_plural = "hours"
        constraints = (models.CheckConstraint(condition=_ONE_OWNER, name="hours_have_one_owner"),)

    def __str__(self) -> str:
        return f"hours of {self.site or self.printer}"


class Stop(models.Model):
    """A planned stop of one printer, or of every printer at a site."""

    site = models.ForeignKey(Site, models.CASCADE, null=True, blank=True, related_name="stops")
    printer = models.ForeignKey(Printer, models.CASCADE, null=True, blank=True, related_name="stops")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    reason = models.CharField(max_length=NAME_LENGTH, blank=True, validators=[validate_plain_text])
    planned_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = (models.CheckConstraint(condition=_ONE_OWNER, name="stop_has_one_owner"),)

    def __str__(self) -> str:
        return f"stop of {self.site or self.printer}"


class Habit(models.Model):
    """The week that the uploads of a printer with no hours show. It holds until the printer's next upload."""

    printer = models.OneToOneField(Printer, models.CASCADE, primary_key=True, related_name="+")
    last_upload_at = models.DateTimeField(help_text="The printer's, when this was learnt.")
    week = models.JSONField(null=True, blank=True, help_text="A `week.Week`, or null if they show no plain pattern.")

    def __str__(self) -> str:
        return f"habit of {self.printer}"


class SignOfLife(models.Model):
    """When the service was last seen to run. There is one row."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return "sign of life"


class Downtime(models.Model):
    """A stretch in which the service did not run, and so could hear no printer."""

    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    reviewed = models.BooleanField(default=False, help_text="The alert check has told of it, or found no need.")

    def __str__(self) -> str:
        return f"downtime until {self.ends_at}"
