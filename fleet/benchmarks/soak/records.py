"""What is stored of a printer's scans, without the names, ids and times of receipt in which twins differ."""

from typing import Any

from django.db import connection

from fleet.printers.models import Printer

Record = dict[str, list[tuple[Any, ...]]]

# Results are replaced in place, so only a log of committed writes can show one that was made twice.
_LOG_WRITES = """
CREATE TABLE soak_writes (part bigint);
CREATE FUNCTION soak_write() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO soak_writes VALUES (NEW.printhead_scan_id); RETURN NULL; END';
CREATE TRIGGER soak_write AFTER INSERT OR UPDATE ON scans_channelarrays FOR EACH ROW EXECUTE FUNCTION soak_write();
"""
_HEADS = "WITH head AS (SELECT id, split_part(serial, '/', 2) AS place FROM printers_printhead WHERE printer_id = %s) "
_PARTS = "head JOIN scans_printheadscan part ON part.printhead_id = head.id"
_ALERTS = "head JOIN alerts_alert alert ON alert.printhead_id = head.id"
_QUERIES = {
    "results": f"""SELECT place, taken_at, counts, md5((state, confidence, score, resistance_ratio)::text)
        FROM {_PARTS} LEFT JOIN scans_channelarrays ON printhead_scan_id = part.id""",
    "current results": f"SELECT place, taken_at FROM {_PARTS} JOIN scans_currentresult ON result_id = part.id",
    "baselines": "SELECT place, scans, md5(data) FROM head JOIN scans_storedbaseline ON printhead_id = head.id",
    "alerts": f"SELECT place, rule_id, since, state, severity, extent, reason FROM {_ALERTS}",
    "alert events": f"""SELECT place, rule_id, part.taken_at, event.kind
        FROM {_ALERTS} JOIN alerts_event event ON alert_id = alert.id
        LEFT JOIN scans_printheadscan part ON part.id = event.evidence_id""",
    "streaks": "SELECT place, rule_id, since, breaches, passes FROM head JOIN alerts_streak ON printhead_id = head.id",
}
_DIAGNOSED_ONCE = """
SELECT scan.id::text FROM scans_scan scan JOIN scans_printheadscan part ON part.scan_id = scan.id
LEFT JOIN (SELECT part, count(*) FROM soak_writes GROUP BY part) writes ON writes.part = part.id
WHERE scan.printer_id = %s AND scan.status = 'diagnosed' GROUP BY scan.id HAVING every(coalesce(writes.count, 0) = 1)
"""


def log_writes() -> None:
    with connection.cursor() as cursor:
        cursor.execute(_LOG_WRITES)


def record_of(printer: Printer) -> Record:
    return {name: sorted(_rows(_HEADS + query, printer), key=repr) for name, query in _QUERIES.items()}


def diagnosed_once(printer: Printer) -> set[str]:
    return {scan for (scan,) in _rows(_DIAGNOSED_ONCE, printer)}


def _rows(query: str, printer: Printer) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(query, [printer.pk])
        return list(cursor.fetchall())
