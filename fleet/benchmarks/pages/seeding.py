"""A simulated fleet with a long history, written in SQL. Only one scan is really diagnosed; all share its signals."""

import io
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.utils import timezone

from diagnosis.files import read_scan
from diagnosis.physics.simulator import Printhead as SimulatedPrinthead
from diagnosis.physics.simulator import simulate
from diagnosis.states import FULLY_BLOCKED, HEALTHY, SIMULATED_FAULTS
from fleet.alerts.models import Alert, Rule
from fleet.labels.labelling import label_picks
from fleet.labels.models import Source
from fleet.maintenance import outlook
from fleet.maintenance.models import Action, Maintenance
from fleet.pipeline.follow_ups import follow_up
from fleet.printers.models import Printer, Printhead
from fleet.printers.registry import add_printer
from fleet.scans import rollups
from fleet.scans.diagnosing import diagnose_scan
from fleet.scans.intake import accept_scan
from fleet.scans.models import PrintheadScan
from fleet.training import tasks
from fleet.training.models import Run
from fleet.training.runs import start_run

SLOTS, CHANNELS, SITES = 20, 2048, 8
INTERVAL = timedelta(hours=9)
BLOCKED_CHANNEL = 417
LABELLED, EACH_FAULT = range(1000, 2000), 50
ALERTS_A_PRINTER = 25  # closed ones; every fourth printer also has two that are open

_PRINTHEADS = """
INSERT INTO printers_printhead (serial, profile_id, printer_id, slot, created_at)
SELECT serial || '-' || slot, %(profile)s, id, slot, now()
FROM printers_printer, generate_series(1, %(slots)s) slot WHERE id = ANY(%(printers)s) ON CONFLICT DO NOTHING
"""
_INSTALLATIONS = """
INSERT INTO printers_installation (printhead_id, printer_id, slot, installed_at)
SELECT id, printer_id, slot, %(began)s FROM printers_printhead WHERE printer_id = ANY(%(printers)s)
ON CONFLICT (printhead_id) WHERE removed_at IS NULL DO UPDATE SET installed_at = excluded.installed_at
"""
_SCANS = """
INSERT INTO scans_scan (id, printer_id, fingerprint, taken_at, received_at, diagnosed_at, sample_rate_hz, samples,
    waveforms, labelled, notes, status, error, awaiting_model, attempts, channels, faulty, counts)
SELECT gen_random_uuid(), printer, age, at, at, at, like_this.sample_rate_hz, like_this.samples,
    like_this.waveforms, 0, '{}', 'diagnosed', '', false, 1, %(slots)s * %(channels)s, 0, '{}'
FROM scans_scan like_this, unnest(%(printers)s::bigint[]) printer, generate_series(0, %(scans)s - 1) age,
    LATERAL (SELECT %(now)s - age * %(interval)s - (1 + printer) * interval '1 minute') AS moment(at)
WHERE like_this.id = %(scan)s
"""
# In order of time, as a real fleet writes them, so that one printhead's rows lie far apart on the disk.
_PRINTHEAD_SCANS = """
INSERT INTO scans_printheadscan (scan_id, printhead_id, profile_id, version_id, taken_at, first_row, channels, faulty,
    counts)
SELECT scan.id, head.id, %(profile)s, %(version)s, taken_at, 0, %(channels)s, blocked + dried,
    ARRAY[%(channels)s - blocked - dried, 0, blocked, 0, dried]
FROM scans_scan scan JOIN printers_printhead head USING (printer_id),
    LATERAL (SELECT head.id %% 3, (head.id + 10000 - fingerprint::int) %% 12) AS faults(blocked, dried)
WHERE printer_id = ANY(%(printers)s) AND scan.id <> %(scan)s ORDER BY taken_at
"""
_SCAN_TOTALS = """
UPDATE scans_scan SET faulty = blocked + dried, counts = ARRAY[channels - blocked - dried, 0, blocked, 0, dried]
FROM (SELECT scan_id, SUM(counts[3]) blocked, SUM(counts[5]) dried FROM scans_printheadscan GROUP BY scan_id) total
WHERE id = scan_id AND printer_id = ANY(%(printers)s) AND id <> %(scan)s
"""
_CURRENT = """
INSERT INTO scans_currentresult (printhead_id, result_id)
SELECT id, (SELECT id FROM scans_printheadscan WHERE printhead_id = head.id ORDER BY taken_at DESC LIMIT 1)
FROM printers_printhead head WHERE printer_id = ANY(%(printers)s) ON CONFLICT DO NOTHING
"""
# Arrays for every current result, and for the whole history of the printhead whose pages are timed.
_ARRAYS = """
INSERT INTO scans_channelarrays (printhead_scan_id, state, confidence, score, resistance_ratio)
SELECT part.id, decode(repeat('02', counts[3]) || repeat('04', counts[5]) || repeat('00', counts[1]), 'hex'),
    confidence, score, resistance_ratio
FROM scans_printheadscan part, scans_channelarrays like_these
WHERE like_these.printhead_scan_id = %(part)s AND part.id <> %(part)s AND part.id IN (
    SELECT result_id FROM scans_currentresult
    UNION SELECT id FROM scans_printheadscan WHERE printhead_id = %(printhead)s
) ON CONFLICT DO NOTHING
"""
_ANALYSE = "ANALYZE printers_printhead, scans_scan"
_MARK_STALE = "INSERT INTO scans_stalestates (printer_id, since) SELECT unnest(%(printers)s::bigint[]), %(began)s"


@dataclass(frozen=True)
class Sample:
    """The rows whose pages are timed."""

    printer: Printer
    part: PrintheadScan
    channel: int
    run: Run


def first_scan() -> Sample:
    """One printer with one really diagnosed scan, which gives the fleet its model, labels and a training run."""
    printer, head, states = _add_printer(0), SimulatedPrinthead(), [HEALTHY] * CHANNELS
    states[BLOCKED_CHANNEL] = FULLY_BLOCKED
    for channel, fault in zip(LABELLED, SIMULATED_FAULTS * EACH_FAULT, strict=False):
        states[channel] = fault
    file = io.BytesIO()
    signals = simulate(head, states, seed=0).signals
    np.savez(file, signals=signals, sample_rate_hz=head.sample_rate_hz, printhead=f"{printer.serial}-1")
    scan, _ = accept_scan(printer, read_scan(file.getvalue()))
    diagnose_scan(scan)
    follow_up(printer.pk)
    part = scan.printhead_scans.get()
    label_picks([(part, channel, states[channel]) for channel in LABELLED], None, source=Source.SIMULATION)
    run = start_run(part.profile, None, isolator="lr")  # the quickest to train; its pages are the same
    tasks.train(str(run.pk))
    run.refresh_from_db()
    return Sample(printer, part, BLOCKED_CHANNEL, run)


def grow_to(size: int, scans: int, sample: Sample) -> None:
    """Add printers until there are `size`, each with `scans` scans of all its printheads."""
    for number in range(Printer.objects.count(), size):
        _add_printer(number)
    printers = list(Printer.objects.exclude(printheads__slot=SLOTS).values_list("pk", flat=True))
    now, part = timezone.now(), sample.part
    values: dict[str, Any] = {
        "printers": printers,
        "slots": SLOTS,
        "channels": CHANNELS,
        "scans": scans,
        "interval": INTERVAL,
        "now": part.taken_at,
        "began": now - INTERVAL * (scans + 1),
        "printhead": part.printhead_id,
        "part": part.pk,
        "scan": part.scan_id,
        "profile": part.profile_id,
        "version": part.version_id,
    }
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # no triggers: checking keys is most of the time
        for statement in (
            _PRINTHEADS,
            _INSTALLATIONS,
            _SCANS,
            _ANALYSE,
            _PRINTHEAD_SCANS,
            _SCAN_TOTALS,
            _CURRENT,
            _ARRAYS,
        ):
            cursor.execute(statement, values)
        cursor.execute(_MARK_STALE, values)
    Printer.objects.update(last_upload_at=now)
    printheads = list(Printhead.objects.filter(printer__in=printers))
    _add_alerts(printheads)
    _add_maintenance(printheads)
    _vacuum()
    rollups.catch_up()
    with transaction.atomic():
        outlook.refresh([printhead.pk for printhead in printheads])
    _vacuum()


def _add_printer(number: int) -> Printer:
    return add_printer(f"SIM-{number:03}", site=f"Site {number % SITES + 1}", simulated=True)[0]


def _add_alerts(printheads: list[Printhead]) -> None:
    rule, now = Rule.objects.filter(kind=Rule.Kind.ADJACENT).earliest("pk"), timezone.now()
    text = {"reason": "Channels 0–1 are not jetting.", "next_action": "Wipe and purge."}
    Alert.objects.bulk_create(
        Alert(
            rule=rule,
            severity=rule.severity,
            printer_id=head.printer_id,
            printhead=head,
            since=now - timedelta(days=age + 1),
            state="closed" if age else "open",
            closed_at=now - timedelta(days=age) if age else None,
            **text,
        )
        for head in printheads
        for age in (
            *(range(1, ALERTS_A_PRINTER + 1) if head.slot == 1 else ()),
            *((0,) if head.slot in (2, 3) and (head.printer_id or 0) % 4 == 1 else ()),
        )
    )


def _add_maintenance(printheads: list[Printhead]) -> None:
    now = timezone.now()
    Maintenance.objects.bulk_create(
        (
            Maintenance(
                printhead=head, printer_id=head.printer_id, action=Action.PURGE, performed_at=now - timedelta(days)
            )
            for head in printheads
            for days in range(3, 90, 14)
        ),
        batch_size=5000,
    )


def _vacuum() -> None:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
