"""Tells of printers that fall silent together in one message. Each still has its own alert, and so its status.

Printers cross their thresholds at different checks, so a new silence is held until it is plain whose fault it is.
A printer is alone in it once another has been heard from since its own upload was due.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import Q

from fleet.alerts import outage_messages
from fleet.alerts.cadence import Cadence
from fleet.alerts.changes import Changes, locked
from fleet.alerts.messages import deliveries_for
from fleet.alerts.models import Alert, Delivery, Event, Outage, Rule
from fleet.alerts.silence import NEXT_ACTION
from fleet.hours.models import Downtime
from fleet.printers.models import Printer, Site

SHORTEST_HOLD, LONGEST_HOLD = timedelta(minutes=10), timedelta(hours=1)  # between these, the printer's interval
REMEMBERED = timedelta(days=31)  # a slow printer may cross its threshold long after an outage has ended


def tell_of_silence(cadences: Mapping[int, Cadence], now: datetime) -> None:
    """After the check's alerts are saved, in the same transaction."""
    rules = list(Rule.objects.filter(kind=Rule.Kind.SILENT).order_by("-severity", "pk"))
    for rule in rules:
        _Grouping(rule, cadences, now).run()
    for downtime in Downtime.objects.filter(reviewed=False):
        _review(downtime, [rule for rule in rules if rule.enabled], cadences)


def _review(downtime: Downtime, rules: list[Rule], cadences: Mapping[int, Cadence]) -> None:
    """A restart is no news, unless it took so long that a printer would have been called silent."""
    start, end = downtime.starts_at, downtime.ends_at
    missed = max((cadence.missed_in(start, end) for cadence in cadences.values()), default=0)
    if rule := next((rule for rule in rules if missed > rule.threshold), None):
        outage = Outage.objects.create(rule=rule, of_service=True, noticed_at=end, ended_at=end, closed=True)
        outage_messages.service_was_down(outage, start, end)
    Downtime.objects.filter(pk=downtime.pk).update(reviewed=True)


class _Grouping:
    """The silences under one rule. A scope is a site, or None for the whole fleet."""

    def __init__(self, rule: Rule, cadences: Mapping[int, Cadence], now: datetime) -> None:
        self.rule, self.cadences, self.now, self.changes = rule, cadences, now, Changes()
        self.alerts = [alert for alert in locked(rule.alerts.all()) if alert.printer_id in cadences]
        recent = rule.outages.filter(Q(closed=False) | Q(ended_at__gt=now - REMEMBERED), of_service=False)
        self.outages = recent.select_related("site").order_by("-pk").in_bulk()
        self.alone: list[Alert] = []

    def run(self) -> None:
        for outage in self.outages.values():
            if not outage.closed:
                self._follow(outage)
        for alert in self.alerts:
            its = self.outages.get(alert.outage_id or 0)
            if alert.outage_id and self._is_silent(alert) and not (its and self._explains(its, alert)):
                self._file(alert, None, held=True)
        for alert in self.alerts:
            if alert.held:
                self._place(alert)
        self.changes.save()
        raised = Event.objects.filter(alert__in=self.alone, kind=Event.Kind.RAISED)
        Delivery.objects.bulk_create(deliveries_for(raised.select_related("alert__rule", "alert__printer")))

    def _follow(self, outage: Outage) -> None:
        members = [alert.printer for alert in outage.alerts.select_related("printer__site")]
        waiting = [alert.printer for alert in self.alerts if alert.outage_id == outage.pk]
        if not outage.ended_at and self._last_heard(outage.site) > outage.noticed_at:
            site = members[0].site if len({each.site_id for each in members}) == 1 else None
            if site and len(members) > 1 and self._last_heard(site) <= outage.noticed_at:
                outage.site = site  # the rest of the fleet was only slow to be heard
            else:
                outage.ended_at = self.now
        is_back = any(each.last_upload_at and each.last_upload_at > outage.noticed_at for each in members)
        if is_back or not waiting:
            outage.ended_at, outage.closed = outage.ended_at or self.now, True
            if members:
                outage_messages.over(outage, is_back, waiting)
        outage.save()

    def _explains(self, outage: Outage, alert: Alert) -> bool:
        """Once it has ended, only until a printer that it kept from uploading has had its usual time."""
        cadence = self.cadences[alert.printer_id]
        if not _within(outage.site, alert.printer):
            return False
        if outage.ended_at is None:
            return True
        was_due = cadence.intervals(cadence.since, outage.ended_at) > 1
        return was_due and cadence.intervals(outage.ended_at, self.now) <= self.rule.threshold

    def _place(self, alert: Alert) -> None:
        if outage := next((each for each in self.outages.values() if self._explains(each, alert)), None):
            return self._file(alert, outage)
        cadence, site = self.cadences[alert.printer_id], alert.printer.site
        for scope in () if alert.is_muted else dict.fromkeys((None, site)):
            witnesses = self._witnesses(scope)
            places = _places([alert.printer, *witnesses], scope)
            if places < 2 or cadence.intervals(cadence.since, self._last_heard(scope)) > 1:
                continue
            silent = [each for each in self.alerts if each.printer in witnesses or each is alert]
            is_plain = _places([each.printer for each in silent], scope) >= 2 and 2 * len(silent) >= len(witnesses)
            hold = min(max(cadence.interval or SHORTEST_HOLD, SHORTEST_HOLD), LONGEST_HOLD)
            if is_plain or self.now - alert.raised_at >= hold:
                self._open(scope, silent, is_plain)
            return None
        self.alone.append(alert)
        return self._file(alert, None)

    def _witnesses(self, scope: Site | None) -> set[Printer]:
        """The printers that should be heard from now, and whose silence has no other explanation."""
        ongoing = {pk for pk, outage in self.outages.items() if not outage.ended_at}
        told = {a.printer_id for a in self.alerts if a.outage_id in ongoing or not (a.held or a.outage_id)}
        return {
            each.printer
            for pk, each in self.cadences.items()
            if pk not in told and _within(scope, each.printer) and each.printer.last_upload_at
            if each.interval and not each.is_resting
        }

    def _open(self, scope: Site | None, silent: list[Alert], is_plain: bool) -> None:
        outage = Outage.objects.create(rule=self.rule, site=scope, noticed_at=self.now)
        self.outages = {outage.pk: outage, **self.outages}
        for alert in silent:
            self._file(alert, outage)
        outage_messages.begun(outage, [alert.printer for alert in silent], self._last_heard(scope), is_plain)

    def _file(self, alert: Alert, outage: Outage | None, held: bool = False) -> None:
        alert.outage, alert.held = outage, held
        alert.next_action = outage_messages.next_action(outage) if outage else NEXT_ACTION
        self.changes.touch(alert)

    def _is_silent(self, alert: Alert) -> bool:
        cadence = self.cadences[alert.printer_id]
        return cadence.intervals(cadence.since, self.now) > self.rule.threshold

    def _last_heard(self, scope: Site | None) -> datetime:
        uploads = (each.printer.last_upload_at for each in self.cadences.values() if _within(scope, each.printer))
        return max(filter(None, uploads), default=self.now - REMEMBERED)


def _within(scope: Site | None, printer: Printer) -> bool:
    return scope is None or printer.site_id == scope.pk


def _places(printers: list[Printer], scope: Site | None) -> int:
    """It takes two printers to show that a site is cut off, and two sites to show that the fleet is."""
    return len({each.site if scope is None and each.site else each for each in printers})
