"""Works out again what is derived from a printhead's scans, once scans have come to it or left it."""

from collections.abc import Sequence

from django.db.models import Exists, Max, Min, OuterRef

from fleet.alerts.judging import channel_rules
from fleet.alerts.models import Alert, LastSeen, Streak
from fleet.maintenance import outlook, recovery
from fleet.maintenance.models import Maintenance, Outlook
from fleet.pipeline import follow_ups
from fleet.printers.models import Installation, Printhead
from fleet.scans.models import CurrentResult, Mask, PrintheadScan, RecentReadings, StaleStates
from fleet.scans.results import read_many, set_masked_counts

MOST_REPLAYED = 10


def restate(printheads: Sequence[Printhead]) -> None:
    """The caller holds their locks, and has put their scans, stays, log entries and alerts where they belong."""
    ids = [printhead.pk for printhead in printheads]
    depth = min(max((rule.raise_after for rule in channel_rules()), default=1), MOST_REPLAYED)
    diagnosed = PrintheadScan.objects.exclude(version=None).select_related("scan").order_by("-taken_at", "-pk")
    recent = {pk: parts for pk in ids if (parts := list(diagnosed.filter(printhead=pk)[:depth]))}
    results = read_many(parts[0] for parts in recent.values())

    for derived in (CurrentResult, Outlook, LastSeen):
        derived.objects.filter(pk__in=ids).delete()
    CurrentResult.objects.bulk_create(CurrentResult(printhead_id=pk, result=parts[0]) for pk, parts in recent.items())
    RecentReadings.objects.filter(pk__in=set(ids) - recent.keys()).delete()
    for pk, parts in recent.items():
        RecentReadings.objects.filter(pk=pk).update(taken_at=parts[0].taken_at)
    for mask in Mask.objects.filter(pk__in=ids):
        mask.faulty, mask.counts = 0, []
        if mask.pk in recent and (found := results.get(recent[mask.pk][0].pk)):
            set_masked_counts(mask, found)
        mask.save()
    stays = Installation.objects.filter(printhead__in=ids).values_list("printer").annotate(Min("installed_at"))
    StaleStates.objects.bulk_create(StaleStates(printer_id=pk, since=since) for pk, since in stays)
    recovery.measure(Maintenance.objects.filter(printhead__in=ids))
    outlook.refresh(ids)

    # The rules count each one's last scans afresh. An open alert needs its streak in order to clear.
    streaks = Streak.objects.filter(printhead__in=ids)
    its_alert = Alert.objects.filter(closed_at=None, rule=OuterRef("rule"), printhead=OuterRef("printhead"))
    streaks.exclude(Exists(its_alert)).delete()
    streaks.update(passes=0)
    follow_ups.judge_afresh(ids, [part for parts in recent.values() for part in reversed(parts)])


def last_scanned(printhead: Printhead) -> float:
    """A timestamp, to order printheads by. One with no scan comes before all."""
    at = printhead.scans.aggregate(at=Max("taken_at"))["at"]
    return at.timestamp() if at else float("-inf")
