"""Printers that each send the same three scans to a real stack, and ways to get in the workers' way."""

import json
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count

import psutil
import psycopg
import redis
import requests
from celery import Celery

from diagnosis.physics.simulator import Printhead, simulate
from fleet.embedded import broker, locations, postgres
from tests.factories import scan_file
from tests.support.processes import service, survivors

DAYS = (1, 2, 3)
_numbers = count(1)
# The product replaces results in place, so only a log of committed writes can show one made twice.
_LOG_WRITES = """
CREATE TABLE writes (part bigint);
CREATE FUNCTION log_write() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO writes VALUES (NEW.printhead_scan_id); RETURN NULL; END';
CREATE TRIGGER log_write AFTER INSERT OR UPDATE ON scans_channelarrays FOR EACH ROW EXECUTE FUNCTION log_write();
"""
_PARTS = "scans_printheadscan part JOIN scans_scan scan ON scan.id = part.scan_id"
_RECORDS = {
    "writes": f"SELECT scan.taken_at FROM {_PARTS} JOIN writes ON writes.part = part.id WHERE printer_id = %s",
    "results": f"""SELECT scan.taken_at, scan.counts, md5((state, confidence, score, resistance_ratio)::text)
        FROM {_PARTS} LEFT JOIN scans_channelarrays ON printhead_scan_id = part.id WHERE printer_id = %s""",
    "current": f"""SELECT scan.taken_at FROM {_PARTS}
        JOIN scans_currentresult ON result_id = part.id WHERE printer_id = %s""",
    "baseline": """SELECT scans, md5(data) FROM scans_storedbaseline
        JOIN printers_printhead head ON head.id = printhead_id WHERE printer_id = %s""",
    "trend": "SELECT at, channels, faulty, counts FROM scans_printerstate WHERE printer_id = %s",
}


@cache
def signals(day):
    states = ["fully_blocked"] * 3 * day + ["healthy"] * (512 - 3 * day)
    return simulate(Printhead(), states, seed=day, build_seed=1).signals


@contextmanager
def frozen(process):
    process.suspend()
    try:
        yield
    finally:
        with suppress(psutil.NoSuchProcess):
            process.resume()


def post(press, body, **headers):
    with requests.Session() as session:
        session.trust_env = False
        headers["Authorization"] = f"Bearer {press.token}"
        return session.post(f"{press.stack.url}/api/v1/scans/", body, headers=headers, timeout=60)


def assert_come_back_later(reply, part):
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "30")
    assert part in reply.json()["cause"]


class Fleet:
    """`expected` is the record of a printer that nothing disturbed."""

    def __init__(self, stack):
        self.stack = stack
        self.admin = stack.manage("add_user", "tester", "--role", "admin").split()[-1]
        self.sql(_LOG_WRITES)
        calm = Press(self)
        for day in DAYS:
            assert calm.wait(calm.upload(day))["status"] == "diagnosed"
        self.expected = calm.record()
        assert [len(self.expected[name]) for name in ("writes", "results", "trend")] == [3, 3, 3]
        assert self.expected["baseline"][0][0] == 3

    def connect(self, **options):
        host = str(locations.database_socket_dir(self.stack.data_dir))
        return psycopg.connect(host=host, user=locations.DATABASE_USER, dbname=locations.DATABASE_NAME, **options)

    def sql(self, query, *values):
        with self.connect(autocommit=True) as connection:
            cursor = connection.execute(query, values or None)
            return cursor.fetchall() if cursor.statusmessage.startswith("SELECT") else None

    def api(self, route, body=None):
        data = None if body is None else json.dumps(body).encode()
        status, reply = self.stack.request(f"/api/v1/{route}/", self.admin, data, "application/json")
        assert status < 300, reply
        return json.loads(reply)

    def deliver(self, task, *arguments, queue="diagnosis", **options):
        with Celery(broker=locations.broker_url(self.stack.data_dir), set_as_current=False) as app:
            app.send_task(task, arguments, queue=queue, **options)

    def messages(self):
        with redis.Redis(unix_socket_path=str(locations.broker_socket(self.stack.data_dir))) as client:
            return client.llen("diagnosis")

    @contextmanager
    def holding(self, query, *values):
        """Holds the query's locks. Gives a function that lists the sessions that wait for them."""
        connection = self.connect()
        try:
            connection.execute(query, values)
            waiting = "SELECT pid FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))"
            yield lambda: self.sql(waiting, connection.info.backend_pid)
        finally:
            connection.close()

    def kill(self, *processes):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert not survivors(processes, 30)

    def pool(self, queue="diagnosis"):
        return service(self.stack, f"{queue}-worker").children()

    def wait_until_up(self):
        self.stack.wait_for(lambda: postgres.answers(self.stack.data_dir) and broker.answers(self.stack.data_dir))
        self.stack.wait_for(lambda: self.stack.request("/healthz")[0] == 200)


class Press:
    def __init__(self, fleet):
        self.fleet, self.stack, self.serial = fleet, fleet.stack, f"PRESS-{next(_numbers)}"
        self.token = fleet.api("printers", {"serial": self.serial})["token"]
        ((self.pk,),) = fleet.sql("SELECT id FROM printers_printer WHERE serial = %s", self.serial)

    def file(self, day, **fields):
        return scan_file(signals=signals(day), printhead=self.serial, **{"taken_at": f"2024-01-0{day}T00:00Z"} | fields)

    def upload(self, day):
        return self.stack.upload(self.token, self.file(day))["id"]

    def wait(self, scan_id):
        return self.stack.wait(self.token, scan_id)

    def deliver(self, scan_id, **options):
        self.fleet.deliver("fleet.scans.tasks.diagnose", scan_id, **options)

    def attempts(self):
        rows = self.fleet.sql("SELECT attempts FROM scans_scan WHERE printer_id = %s ORDER BY taken_at", self.pk)
        return [attempts for (attempts,) in rows]

    def paused(self):
        """Takes this printer's turn, as a worker would, so that its scans stay queued."""
        return self.fleet.holding("SELECT pg_advisory_lock(1, %s::int)", self.pk)

    def trap(self):
        """A worker that diagnoses this printer stops with the baseline and results written, but not committed."""
        current = "scans_currentresult JOIN printers_printhead head ON head.id = printhead_id"
        return self.fleet.holding(
            f"SELECT FROM {current} WHERE printer_id = %s FOR UPDATE OF scans_currentresult", self.pk
        )

    @contextmanager
    def mid_task(self):
        """The first scan is done, a worker is trapped in the second, and the third is queued."""
        self.wait(self.upload(1))
        with self.trap() as trapped:
            with self.paused():
                self.second, self.third = self.upload(2), self.upload(3)
            self.deliver(self.third)
            self.stack.wait_for(trapped)
            yield trapped

    def record(self):
        """All that is stored of this printer's scans, once none is queued or waits for its follow-up."""
        queued = "SELECT FROM scans_scan WHERE printer_id = %s AND status = 'queued'"
        self.stack.wait_for(lambda: not self.fleet.sql(queued, self.pk))
        following = "SELECT FROM scans_followup JOIN scans_printheadscan part ON part.id = part_id JOIN scans_scan scan"
        following += " ON scan.id = scan_id WHERE printer_id = %s"
        stale = "SELECT FROM scans_stalestates WHERE printer_id = %s"
        self.fleet.deliver("fleet.scans.tasks.sweep")
        self.stack.wait_for(lambda: not self.fleet.sql(f"{following} UNION {stale}", self.pk, self.pk))
        return {name: self.fleet.sql(f"{query} ORDER BY 1", self.pk) for name, query in _RECORDS.items()}

    def assert_diagnosed_once(self):
        assert self.record() == self.fleet.expected
