"""What engineers do to alerts. Each returns the alert as it now is, or raises `ValidationError`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from fleet.accounts.models import User
from fleet.alerts.changes import Changes, locked
from fleet.alerts.models import Alert, Event

LONGEST_MUTE = timedelta(days=90)


def acknowledge(alert: Alert, by: User, note: str = "") -> Alert:
    """It stays acknowledged until it is worse than it is now."""
    with _changing(alert) as (alert, changes):
        if note or not alert.acknowledged_at:
            alert.acknowledged_at, alert.known_extent = timezone.now(), alert.extent
            changes.record(alert, Event.Kind.ACKNOWLEDGED, note, by=by)
    return alert


def mute(alert: Alert, by: User, period: timedelta, note: str = "") -> Alert:
    """It notifies nobody for this long, however much it worsens."""
    if not timedelta() < period <= LONGEST_MUTE:
        raise ValidationError(f"A mute must last more than no time, and at most {LONGEST_MUTE.days} days.")
    with _changing(alert) as (alert, changes):
        alert.muted_until = timezone.now() + period
        changes.record(alert, Event.Kind.MUTED, note, by=by, muted_until=alert.muted_until)
    return alert


def reopen(alert: Alert, by: User, note: str = "") -> Alert:
    """Take back its acknowledgement and its mute."""
    with _changing(alert) as (alert, changes):
        if alert.acknowledged_at or alert.muted_until:
            alert.acknowledged_at = alert.muted_until = None
            changes.record(alert, Event.Kind.REOPENED, note, by=by)
    return alert


@contextmanager
def _changing(alert: Alert) -> Iterator[tuple[Alert, Changes]]:
    with transaction.atomic():
        if not (latest := locked(Alert.objects.filter(pk=alert.pk)).first()):
            raise ValidationError("This alert has closed, so there is nothing left to handle.")
        changes = Changes()
        yield latest, changes
        changes.save()
