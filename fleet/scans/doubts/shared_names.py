"""Notices that two printers use one name for two printheads, and ends the doubt once that is plain."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from typing import Any

from django.db import connection
from django.db.models import OuterRef, Subquery

from fleet.printers.models import Alias, Installation, Printhead
from fleet.printers.serials import aliases_like, stored_serials
from fleet.scans.doubts.record import end_doubts
from fleet.scans.models import Doubt, PrintheadScan, Scan
from fleet.scans.placing import SETTLING_TIME
from fleet.spelling import capitals

TURNS = 4  # A, B, A is a move and back
WINDOW = timedelta(days=30)
PLAIN_AFTER = timedelta(days=3)
_NEVER = datetime.min.replace(tzinfo=UTC) + WINDOW
_BY_PEOPLE = (Installation.Reason.MOVE, Installation.Reason.REPLACEMENT, Installation.Reason.RESTORATION)

# The printers that took turns to scan each printhead, in order, counting the scan in hand.
_TURNS = """
SELECT head.id, ARRAY(
    SELECT printer_id FROM (
        SELECT *, lag(printer_id) OVER (ORDER BY taken_at, received_at) AS previous FROM (
            SELECT scan.printer_id, part.taken_at, scan.received_at
            FROM scans_printheadscan part JOIN scans_scan scan ON scan.id = part.scan_id
            WHERE part.printhead_id = head.id AND part.taken_at BETWEEN %(from)s AND %(to)s
              AND part.taken_at > head.moved_at AND scan.received_at > head.moved_at
            UNION ALL SELECT %(printer)s, %(taken_at)s, %(received_at)s WHERE %(taken_at)s > head.moved_at
        ) scans
    ) turns WHERE previous IS DISTINCT FROM printer_id ORDER BY taken_at, received_at
) FROM unnest(%(ids)s::bigint[], %(moves)s::timestamptz[]) AS head(id, moved_at)
"""


@dataclass(frozen=True)
class Claim:
    """A printer's `name` is not `printhead`, and has not been `since` a person moved that one, or ever."""

    name: str
    printhead: Printhead
    since: datetime | None


def claims(scan: Scan, elsewhere: Mapping[str, Printhead]) -> list[Claim]:
    """Among the printheads that a scan names and its printer does not hold, by the name that it gives each."""
    if not elsewhere:
        return []
    stays = defaultdict(list)
    for stay in Installation.objects.filter(printhead__in=elsewhere.values()).order_by("installed_at", "pk"):
        stays[stay.printhead_id].append(stay)
    moves = {head.pk: _last_move_by_a_person(stays[head.pk]) for head in elsewhere.values()}
    turns = _turns(scan, {pk: move.installed_at if move else _NEVER for pk, move in moves.items()})
    shared = {capitals(alias.name) for alias in aliases_like(elsewhere).filter(kind=Alias.Kind.SHARED)}
    vouched = Alias.objects.filter(printhead__in=elsewhere.values(), kind=Alias.Kind.VOUCHED)
    travels = set(vouched.values_list("printhead", "printer"))
    found = []
    for name, head in elsewhere.items():
        been_in = [stay.printer_id for stay in stays[head.pk]]
        if not been_in or been_in[-1] == scan.printer_id:
            continue  # it comes back from the archive
        move, rivals = moves[head.pk], set(turns[head.pk]) - {scan.printer_id}
        is_vouched = (head.pk, scan.printer_id) in travels
        if is_vouched:
            rivals = {rival for rival in rivals if (head.pk, rival) not in travels}
        is_straggler = move and scan.printer_id in been_in and scan.taken_at < move.installed_at + SETTLING_TIME
        is_known = capitals(name) in shared and not is_vouched and not is_straggler
        if is_known or any(_count_turns(turns[head.pk], {scan.printer_id, rival}) >= TURNS for rival in rivals):
            found.append(Claim(name, head, move.installed_at if move else None))
    return found


def _last_move_by_a_person(stays: list[Installation]) -> Installation | None:
    arrivals = [after for before, after in pairwise(stays) if after.printer_id != before.printer_id]
    return next((stay for stay in reversed(arrivals) if stay.reason in _BY_PEOPLE), None)


def _turns(scan: Scan, moved_at: dict[int, datetime]) -> dict[int, list[int]]:
    this: dict[str, Any] = {"printer": scan.printer_id, "taken_at": scan.taken_at, "received_at": scan.received_at}
    window = {"from": max(scan.taken_at, _NEVER) - WINDOW, "to": scan.taken_at + WINDOW}
    with connection.cursor() as cursor:
        cursor.execute(_TURNS, {"ids": list(moved_at), "moves": list(moved_at.values()), **this, **window})
        return dict(cursor)


def _count_turns(printers: Iterable[int], pair: set[int]) -> int:
    return len(list(groupby(printer for printer in printers if printer in pair)))


def namesakes(printheads: Collection[Printhead]) -> dict[int, set[int]]:
    """For each one's id, those of the other printheads that share its printer's name for it."""
    names = {head.own_name for head in printheads}
    bearers = defaultdict(set)
    for name, pk in aliases_like(names).filter(kind=Alias.Kind.SHARED).values_list("name", "printhead"):
        bearers[capitals(name)].add(pk)
    firsts = stored_serials(names)
    ids = dict(Printhead.objects.filter(serial__in=firsts.values()).values_list("serial", "pk"))
    for name, serial in firsts.items():
        bearers[capitals(name)].add(ids[serial])
    return {head.pk: bearers[capitals(head.own_name)] - {head.pk} for head in printheads}


def end_plain_doubts(scan: Scan, printheads: Collection[Printhead]) -> None:
    """For these, which have just been scanned, if a namesake too is still scanned days later, or none is in use."""
    doubts = Doubt.objects.filter(kind=Doubt.Kind.SHARED_NAME, printer=scan.printer_id)
    due = {doubt.printhead_id: doubt for doubt in doubts.filter(since__lt=scan.received_at - PLAIN_AFTER)}
    if not (doubted := [head for head in printheads if head.pk in due]):
        return
    others = namesakes(doubted)
    latest = PrintheadScan.objects.filter(printhead=OuterRef("pk")).order_by("-taken_at").values("scan__received_at")
    in_use = Printhead.objects.filter(pk__in=set().union(*others.values()), archived_at=None)
    heard_at = dict(in_use.annotate(heard_at=Subquery(latest[:1])).values_list("pk", "heard_at"))
    ended = []
    for pk, ids in others.items():
        times = [heard_at[other] for other in ids if heard_at.get(other)]
        if not times or max(times) > due[pk].since + PLAIN_AFTER:
            ended.append(pk)
    end_doubts(doubts.filter(printhead__in=ended))
