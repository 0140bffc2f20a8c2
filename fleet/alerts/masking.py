"""Judges a printhead again when its mask changes. That is no scan, so it waits for no streak."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fleet.alerts import last_seen
from fleet.alerts.actions import Actions
from fleet.alerts.changes import Changes, locked
from fleet.alerts.conditions import Breach, find_breach
from fleet.alerts.judging import channel_rules, describe, escalate
from fleet.alerts.models import Alert, Event, Streak
from fleet.printers.printheads import printheads_in_use
from fleet.scans.models import MaskChange


def on_mask(change: MaskChange, before: Sequence[int], after: Sequence[int], **signal: Any) -> None:
    """Receives `mask_changed`."""
    seen = last_seen.remask(change.printhead_id, before, after)
    scanned = printheads_in_use().filter(pk=change.printhead_id, current__isnull=False)
    printhead = scanned.select_related("current__result").first()
    if seen is None or printhead is None:
        return
    (old, new, usual), part = seen, printhead.current.result
    alerts = {alert.rule_id: alert for alert in locked(printhead.alerts.all())}
    streaks = {streak.rule_id: streak for streak in Streak.objects.filter(printhead=printhead)}
    changes, actions = Changes(), Actions([printhead.pk])
    for rule in channel_rules():
        alert = alerts.get(rule.pk)
        streak = streaks.get(rule.pk) or Streak(
            rule=rule, printhead=printhead, since=part.taken_at, usual_unknown_share=usual
        )
        was, breach = (find_breach(rule, channels, streak.usual_unknown_share) for channels in (old, new))
        if breach is None:
            # An alert that is counting good scans goes on counting, unless the mask covers what raised it.
            if streak.pk and (was or np.isin(last_seen.unpack(streak.channels), after).any()):
                streak.delete()
                if alert:
                    changes.close(alert, Event.Kind.CLOSED, "The channels at fault were masked.", by=change.by)
        elif not _same(was, breach):
            streak.passes, streak.channels = 0, last_seen.pack(breach.at_fault.number)
            streak.save()
            if alert is None and was is None:
                assert printhead.printer
                alert = Alert(rule=rule, printer=printhead.printer, printhead=printhead, since=streak.since)
                alert.severity = rule.severity
            if alert:
                describe(alert, breach, part, actions)
                _record(alert, change, changes)
        elif alert:
            # The mask may have changed whether the printhead is to be replaced.
            alert.next_action = actions.against(rule, printhead.pk, breach)
            changes.touch(alert)
    changes.save()


def _same(was: Breach | None, now: Breach) -> bool:
    return was is not None and np.array_equal(was.at_fault.number, now.at_fault.number)


def _record(alert: Alert, change: MaskChange, changes: Changes) -> None:
    kind = escalate(alert) or Event.Kind.UPDATED
    alert.known_extent = min(alert.known_extent, alert.extent)  # so that the next new fault counts as worse
    changes.record(alert, kind, f"The mask changed. {alert.reason}", by=change.by, evidence=alert.evidence)
