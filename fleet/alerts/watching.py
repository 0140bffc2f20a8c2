"""What changes an alert with no scan to prompt it: silence, doubts, archiving, moves, and mutes that run out."""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from fleet import locks
from fleet.alerts.cadence import cadences
from fleet.alerts.changes import Changes, locked
from fleet.alerts.doubting import judge_doubts
from fleet.alerts.models import Alert, Event, Streak
from fleet.alerts.outages import tell_of_silence
from fleet.alerts.silence import judge_silence
from fleet.hours.downtime import note_running


def check_printers() -> None:
    note_running()  # apart, or the heartbeats would wait for the whole check
    _check()


@transaction.atomic
def _check() -> None:
    locks.hold_until_commit(*locks.ALERT_CHECK)  # two checks at once would both raise the same alert
    changes = Changes()
    alerts = list(locked(Alert.objects.all()).select_related("printhead__printer"))
    for alert in alerts:
        _keep_up(alert, changes)
    still_open = [alert for alert in alerts if not alert.closed_at]
    now = timezone.now()
    watched = cadences(now)
    judge_silence(still_open, watched, changes)
    judge_doubts(still_open, changes)
    changes.save()
    tell_of_silence(watched, now)
    unwatched = (
        Q(rule__enabled=False)
        | Q(printhead__archived_at__isnull=False)
        | Q(printhead__printer=None)
        | Q(printhead__printer__archived_at__isnull=False)
    )
    # A streak whose alert is still open waits for the next check, which closes both.
    its_alert = Alert.objects.filter(closed_at=None, rule=OuterRef("rule"), printhead=OuterRef("printhead"))
    Streak.objects.filter(unwatched, ~Exists(its_alert)).delete()


def _keep_up(alert: Alert, changes: Changes) -> None:
    if alert.printhead and alert.printhead.printer and alert.printhead.printer_id != alert.printer_id:
        text = f"The printhead moved from {alert.printer} to {alert.printhead.printer}."
        alert.printer = alert.printhead.printer
        changes.record(alert, Event.Kind.UPDATED, text)
    if cause := _cause_to_close(alert):
        changes.close(alert, Event.Kind.CLOSED, cause)
    elif alert.muted_until and not alert.is_muted:
        alert.muted_until = None
        changes.record(alert, Event.Kind.UNMUTED, "The mute ran out.")


def _cause_to_close(alert: Alert) -> str:
    if not alert.rule.enabled:
        return "The rule was disabled."
    if alert.printhead and alert.printhead.archived_at:
        return "The printhead was archived."
    if alert.printhead and not alert.printhead.printer_id:
        return "The printhead was taken out."
    return "The printer was archived." if alert.printer.archived_at else ""
