"""Raises, worsens and clears printheads' alerts as their scans are diagnosed."""

from collections.abc import Mapping

from fleet.alerts import last_seen
from fleet.alerts.actions import Actions
from fleet.alerts.changes import Changes, locked, save_all
from fleet.alerts.conditions import Breach, Channels, find_breach
from fleet.alerts.models import Alert, Event, Rule, Streak
from fleet.printers.models import Printhead
from fleet.printers.printheads import printheads_in_use
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults
from fleet.scans.stages import stage

LISTED_CHANNELS = 24
WORSE_BY = 1.25  # a share must grow by this factor to count as worse; it drifts a little with every scan


@stage("alerts")
def judge_results(results: Mapping[PrintheadScan, ChannelResults]) -> None:
    """Count one new scan of each of these printheads. The caller holds their locks."""
    if results:
        _Judgement({part: Channels(found.channel, found.state) for part, found in results.items()}).run()


class _Judgement:
    """All rules on all printheads of one scan. The printheads are locked already."""

    def __init__(self, scans: Mapping[PrintheadScan, Channels]) -> None:
        self.parts = {part.printhead_id: part for part in scans}
        self.sights = last_seen.remember({part.printhead_id: channels for part, channels in scans.items()})
        ids = list(self.parts)
        self.alerts = {(a.rule_id, a.printhead_id): a for a in locked(Alert.objects.filter(printhead__in=ids))}
        self.streaks = {(s.rule_id, s.printhead_id): s for s in Streak.objects.filter(printhead__in=ids)}
        self.changes, self.actions = Changes(), Actions(ids)
        self.counted: list[Streak] = []
        self.ended: list[int] = []

    def run(self) -> None:
        rules = channel_rules()
        for printhead in printheads_in_use().filter(pk__in=list(self.parts)).select_related("printer").order_by("pk"):
            for rule in rules:
                self._apply(rule, printhead)
        Streak.objects.filter(pk__in=self.ended).delete()
        save_all(Streak, self.counted)
        self.changes.save()

    def _apply(self, rule: Rule, printhead: Printhead) -> None:
        part, sight = self.parts[printhead.pk], self.sights[printhead.pk]
        streak, alert = self.streaks.get((rule.pk, printhead.pk)), self.alerts.get((rule.pk, printhead.pk))
        usual = streak.usual_unknown_share if streak else sight.usual_unknown_share
        breach = find_breach(rule, sight.known, usual)
        if breach is None:
            if streak and not part.stuck and sight.scanned.covers_any(last_seen.unpack(streak.channels)):
                self._count_pass(rule, streak, alert, part)
            return
        # A scan of other channels says nothing either way.
        if not sight.scanned.covers_any(breach.at_fault.number):
            return
        streak = streak or Streak(rule=rule, printhead=printhead, since=part.taken_at, usual_unknown_share=usual)
        streak.breaches, streak.passes = streak.breaches + 1, 0
        streak.channels = last_seen.pack(breach.at_fault.number)
        self.counted.append(streak)
        if alert or streak.breaches >= rule.raise_after:
            if alert is None:
                assert printhead.printer
                alert = Alert(rule=rule, printer=printhead.printer, printhead=printhead, since=streak.since)
                alert.severity = rule.severity
            self._describe(alert, breach, part)

    def _count_pass(self, rule: Rule, streak: Streak, alert: Alert | None, part: PrintheadScan) -> None:
        streak.passes += 1
        if alert and streak.passes < rule.clear_after:
            self.counted.append(streak)
            alert.next_action = f"Scan again. It seems gone: {streak.passes} of {rule.clear_after} good scans so far."
            self.changes.touch(alert)
            return
        self.ended.append(streak.pk)
        if alert:
            scans = "scan" if streak.passes == 1 else f"{streak.passes} scans"
            self.changes.close(alert, Event.Kind.CLEARED, f"The last {scans} no longer showed it.", evidence=part)

    def _describe(self, alert: Alert, breach: Breach, part: PrintheadScan) -> None:
        describe(alert, breach, part, self.actions)
        self.changes.touch(alert)
        if kind := escalate(alert):
            self.changes.record(alert, kind, alert.reason, evidence=part)


def channel_rules() -> list[Rule]:
    return list(Rule.objects.filter(enabled=True).exclude(kind__in=Rule.OF_PRINTERS).order_by("pk"))


def describe(alert: Alert, breach: Breach, part: PrintheadScan, actions: Actions) -> None:
    alert.reason, alert.evidence, alert.extent = breach.reason, part, len(breach.at_fault)
    alert.channels = breach.at_fault.number[:LISTED_CHANNELS].tolist()
    alert.next_action = actions.against(alert.rule, part.printhead_id, breach)


def escalate(alert: Alert) -> Event.Kind | None:
    """An alert that is new or worse needs acknowledging afresh. Gives the event for that, or None if it is neither."""
    if alert.pk and not _has_worsened(alert):
        return None
    alert.known_extent, alert.acknowledged_at = alert.extent, None
    return Event.Kind.WORSENED if alert.pk else Event.Kind.RAISED


def _has_worsened(alert: Alert) -> bool:
    if alert.rule.kind == Rule.Kind.ADJACENT:
        return alert.extent > alert.known_extent
    return alert.extent >= alert.known_extent * WORSE_BY
