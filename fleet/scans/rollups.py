"""Keeps each printer's state over time, so that a trend reads a row a printer instead of a row a printhead.

Writers only note what they have outdated (`write_results`, and a trigger on installations), so they
share no lock. The sweep rebuilds those stretches, and so does any reader that comes before it.
"""

from django.db import connection, transaction

from fleet import locks
from fleet.profiles.states import state_names
from fleet.scans.models import StaleStates

# A result holds until the printhead's next, in whichever printers carried it meanwhile.
_MARK = """
INSERT INTO scans_stalestates (printer_id, since, until)
SELECT stay.printer_id, MIN(part.taken_at), NULLIF(MAX(COALESCE(next.taken_at, 'infinity')), 'infinity')
FROM scans_printheadscan part
LEFT JOIN LATERAL (
    SELECT taken_at FROM scans_printheadscan
    WHERE printhead_id = part.printhead_id AND taken_at > part.taken_at AND version_id IS NOT NULL
    ORDER BY taken_at LIMIT 1
) next ON true
JOIN printers_installation stay ON stay.printhead_id = part.printhead_id
 AND part.taken_at < COALESCE(stay.removed_at, 'infinity') AND stay.installed_at < COALESCE(next.taken_at, 'infinity')
WHERE part.id = ANY(%s) GROUP BY stay.printer_id
"""
_TAKE_MARKS = """
WITH taken AS (DELETE FROM scans_stalestates RETURNING *)
SELECT array_agg(printer_id), array_agg(since::text), array_agg(until::text) FROM (
    SELECT printer_id, MIN(since) AS since, MAX(COALESCE(until, 'infinity')) AS until FROM taken GROUP BY printer_id
) merged
"""
_STALE = "unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[]) AS stale(printer_id, since, until)"
_FORGET = f"""
DELETE FROM scans_printerstate WHERE id = ANY(ARRAY(
    SELECT unnest(ARRAY(
        SELECT id FROM scans_printerstate WHERE printer_id = stale.printer_id AND at BETWEEN stale.since AND stale.until
    )) FROM {_STALE}
))
"""
# ARRAY() and LIMIT hold the planner to index probes, which it would give up for a stretch of unknown length.
_REBUILD = f"""
INSERT INTO scans_printerstate (printer_id, at, channels, faulty, counts)
SELECT stale.printer_id, moment.at, state.*
FROM {_STALE}
CROSS JOIN LATERAL (
    SELECT DISTINCT at FROM printers_installation stay, unnest(ARRAY[stay.installed_at, stay.removed_at] || ARRAY(
        SELECT taken_at FROM scans_printheadscan
        WHERE printhead_id = stay.printhead_id AND version_id IS NOT NULL
          AND taken_at BETWEEN GREATEST(stale.since, stay.installed_at) AND LEAST(stale.until, stay.removed_at)
    )) AS at
    WHERE stay.printer_id = stale.printer_id AND at BETWEEN stale.since AND stale.until
) moment
CROSS JOIN LATERAL (
    SELECT COALESCE(SUM(latest.channels), 0), COALESCE(SUM(latest.faulty), 0), ARRAY[{{sums}}]
    FROM printers_installation stay
    CROSS JOIN LATERAL (
        SELECT channels, faulty, counts FROM scans_printheadscan
        WHERE printhead_id = stay.printhead_id AND taken_at <= moment.at AND version_id IS NOT NULL
        ORDER BY taken_at DESC, id DESC LIMIT 1
    ) latest
    WHERE stay.printer_id = stale.printer_id
      AND stay.installed_at <= moment.at AND moment.at < COALESCE(stay.removed_at, 'infinity')
) state
"""


def mark_stale(part_ids: list[int]) -> None:
    """Note that these printhead scans have new results. The caller holds their printheads' locks."""
    with connection.cursor() as cursor:
        cursor.execute(_MARK, [part_ids])


def catch_up() -> None:
    """Rebuild whatever is out of date, in a fixed number of queries."""
    if not StaleStates.objects.exists():
        return
    with transaction.atomic(), connection.cursor() as cursor:
        locks.hold_until_commit(locks.ROLLUPS)
        cursor.execute(_TAKE_MARKS)
        stale = cursor.fetchone()
        cursor.execute(_FORGET, stale)
        cursor.execute(_REBUILD.format(sums=state_sums()), stale)


def state_sums() -> str:
    """SQL that sums `latest.counts` over rows: an expression for each state code."""
    return ", ".join(f"COALESCE(SUM(latest.counts[{code + 1}]), 0)" for code in range(max(state_names()) + 1))
