"""A printer to play situations with: real uploads, diagnosed in the test's own process."""

from datetime import timedelta
from itertools import count

import numpy as np

from diagnosis.physics.simulator import Printhead, simulate
from fleet.alerts.watching import check_printers
from fleet.scans.models import Scan
from tests.factories import client_for, diagnose_scan, make_printer, make_user, scan_file

CHANNELS = 32


class Press:
    def __init__(self, start, set_time):
        self.start, self.set_time, self.seeds = start, set_time, count()
        set_time(start)
        self.printer = make_printer("P-1", time_zone="Europe/Berlin", expected_interval=timedelta(days=300))
        self.api, self.admin = client_for(self.printer), client_for(make_user("admin"))

    def at(self, hour):
        return self.start + timedelta(hours=hour)

    def signals(self, blocked=False):
        states = ["fully_blocked" if blocked and channel in (4, 5, 6) else "healthy" for channel in range(CHANNELS)]
        return simulate(Printhead(), states, seed=next(self.seeds), build_seed=1).signals

    def send(self, hour, heads="A", *, blocked="", says=None, signals=None, query=None, diagnose=True, **fields):
        """Received at `hour`. `says` is the time on its clock, as an hour or as text; each letter is a printhead."""
        self.set_time(self.at(hour))
        taken_at = says if isinstance(says, str) else self.at(hour if says is None else says).isoformat()
        signals = [self.signals(head in blocked) for head in heads] if signals is None else signals
        body = scan_file(signals=np.stack(signals), printhead=list(heads), taken_at=taken_at, **fields)
        reply = self.api.post("/api/v1/scans/", body, content_type="application/octet-stream", query_params=query)
        assert reply.status_code == 202, reply.json()
        scan = Scan.objects.get(pk=reply.json()["id"])
        if diagnose:
            diagnose_scan(scan)
        return scan

    def settle(self, heads="A", **fields):
        for hour in range(3):
            self.send(hour, heads, **fields)

    @property
    def record(self):
        return self.admin.get("/api/v1/printers/P-1/").json()

    @property
    def verdict(self):
        record = self.record
        return record["status"], *(doubt["kind"] for doubt in record["doubts"])

    @property
    def slots(self):
        return {slot["printhead"]: slot["slot"] for slot in self.record["slots"]}

    def alerts(self):
        check_printers()
        return list(self.printer.alerts.filter(closed_at=None).order_by("pk"))
