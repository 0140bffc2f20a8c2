from django.conf import settings
from django.db import models
from django.utils import timezone


class Correction(models.Model):
    """Who put what right. It names things in words, since they may be gone."""

    class Kind(models.TextChoices):
        RENAME = "rename"
        MERGE = "merge"
        SPLIT = "split"
        CONFIRM = "confirm"
        ASSIGN = "assign", "Profile given"
        DELETE = "delete"

    kind = models.CharField(max_length=10, choices=Kind)
    summary = models.TextField()
    effects = models.JSONField(default=dict, help_text="How many of each thing moved or went.")
    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", help_text="Or the service."
    )

    def __str__(self) -> str:
        return self.summary
