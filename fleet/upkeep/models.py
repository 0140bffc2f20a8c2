from django.db import models


class Heartbeat(models.Model):
    """When a worker, or beat, last showed that it is running. The time is the database's, as machines may differ."""

    service = models.CharField(max_length=100, help_text="The queue that it works on, or `beat`.")
    process = models.CharField(max_length=300, help_text="Its machine's name and its process id.")
    at = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=("service", "process"), name="one_heartbeat_a_process"),)

    def __str__(self) -> str:
        return f"{self.service} on {self.process}"


class RetentionState(models.Model):
    """How retention last went. There is one row."""

    ran_at = models.DateTimeField(null=True, blank=True, help_text="When a pass last ended without an error.")
    behind = models.BooleanField(default=False, help_text="That pass ran out of time before it was done.")
    error = models.TextField(blank=True, help_text="Why the latest pass failed.")
    swept_folder = models.CharField(max_length=10, blank=True, help_text="The day last searched for orphan files.")

    def __str__(self) -> str:
        return "retention"


class Backup(models.Model):
    """An archive that `backup` or the schedule finished, or that was restored here."""

    taken_at = models.DateTimeField(help_text="The moment that it shows.")
    path = models.TextField(help_text="On the machine that made it.")
    size = models.PositiveBigIntegerField(help_text="In bytes.")
    verified_at = models.DateTimeField(null=True, blank=True, help_text="When it was read back whole, if it was.")
    scheduled = models.BooleanField(default=False, help_text="The schedule wrote it, and will delete it in its turn.")

    def __str__(self) -> str:
        return self.path


class BackupState(models.Model):
    """How the latest scheduled backup went. There is one row."""

    running = models.BooleanField(default=False)
    failed_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return "scheduled backups"
