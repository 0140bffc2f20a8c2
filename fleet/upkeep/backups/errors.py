from django.core.management import CommandError


class BackupError(CommandError):
    """A backup or a restore cannot go on, for a reason that its user can act on."""
