"""An alert's next action, which follows the scans and the maintenance log."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fleet.alerts import last_seen
from fleet.alerts.changes import Changes, locked
from fleet.alerts.conditions import Breach, find_breach
from fleet.alerts.models import Alert, Event, Rule, Streak
from fleet.maintenance.advice import NO_ADVICE, advice_for, replacement
from fleet.maintenance.models import Outlook
from fleet.maintenance.remedies import tried_on
from fleet.profiles.models import FaultClass


class Actions:
    """For the printheads of one scan. It makes no query until an alert needs one."""

    def __init__(self, printhead_ids: Sequence[int]) -> None:
        self._printhead_ids = printhead_ids

    def against(self, rule: Rule, printhead_id: int, breach: Breach) -> str:
        """The advice for the channels at fault, unless cleaning has failed so often that the printhead should go."""
        outlook, at_fault = self._outlooks.get(printhead_id) or Outlook(), breach.at_fault
        if outlook.replace and rule.kind != Rule.Kind.UNKNOWN_RISING:
            return replacement(outlook.stubborn, outlook.unscanned_action).in_full
        tried = tried_on(at_fault.number, at_fault.state, outlook.attempts, outlook.stubborn_channels)
        advice = advice_for(np.bincount(at_fault.state).tolist(), self._classes, tried, outlook.unscanned_action)
        return advice.in_full if advice else NO_ADVICE

    @cached_property
    def _outlooks(self) -> dict[int, Outlook]:
        return Outlook.objects.defer("forecasts").in_bulk(self._printhead_ids)

    @cached_property
    def _classes(self) -> dict[int, FaultClass]:
        return FaultClass.objects.in_bulk()


def on_outlooks(printhead_ids: Sequence[int], **signal: Any) -> None:
    """Receives `outlooks_refreshed`."""
    alerts = list(locked(Alert.objects.filter(printhead__in=printhead_ids)))
    if not alerts:
        return
    ids = [alert.printhead_id for alert in alerts if alert.printhead_id]
    known, actions, changes = last_seen.recall(ids), Actions(ids), Changes()
    usual = {(s.rule_id, s.printhead_id): s.usual_unknown_share for s in Streak.objects.filter(printhead__in=ids)}
    for alert in alerts:
        pk = alert.printhead_id
        if pk in known and (breach := find_breach(alert.rule, known[pk], usual.get((alert.rule_id, pk), 0))):
            advice = actions.against(alert.rule, pk, breach)
            if advice != alert.next_action:
                alert.next_action = advice
                changes.record(alert, Event.Kind.UPDATED, f"Next: {advice}")
    changes.save()
