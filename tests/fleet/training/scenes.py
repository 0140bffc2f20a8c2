"""A small fleet whose scans are really uploaded and diagnosed."""

from datetime import timedelta

import numpy as np
from django.utils import timezone

from diagnosis.physics.simulator import Printhead, simulate
from fleet.labels.classes import add_class
from fleet.labels.labelling import label_channels
from fleet.pipeline import tasks as scan_tasks
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan
from fleet.training import tasks
from fleet.training.runs import start_run
from tests.factories import client_for, make_printer, make_user, scan_file

CHANNELS = 256


class Fleet:
    def __init__(self):
        self.printer, self.admin = make_printer(), make_user("admin")
        self.client, self.api, self.hour = client_for(self.printer), client_for(self.admin), 0

    @property
    def profile(self):
        return Profile.objects.get()

    def scan(self, head=1, faults=(), echoes=(), temperature_c=25.0, channels=CHANNELS):
        """`faults` are the states of the first channels; the channels in `echoes` have a fault that no model knows."""
        self.hour += 1
        states = [*faults, *["healthy"] * (channels - len(faults))]
        signals = simulate(Printhead(), states, seed=self.hour, build_seed=head, temperature_c=temperature_c).signals
        rows = list(echoes)
        signals[rows, 40:] += (0.6 * signals[rows, :-40]).astype(np.int16)
        return self.upload(head, signals=signals, ink_temperature_c=temperature_c)

    def upload(self, head, **fields):
        taken_at = (timezone.now() - timedelta(hours=100 - self.hour)).isoformat()
        body = scan_file(printhead=f"PH-{head}", taken_at=taken_at, **fields)
        scan_id = self.client.post("/api/v1/scans/", body, content_type="application/octet-stream").json()["id"]
        scan_tasks.diagnose(scan_id)
        return PrintheadScan.objects.get(scan=scan_id)

    def label_echoes(self):
        part = self.scan(echoes=range(12))
        label_channels(part, range(12), add_class("Echo"), self.admin)
        return part

    def finish(self, run):
        tasks.train(str(run.pk))
        run.refresh_from_db()
        return run

    def train(self, **options):
        run = self.finish(start_run(self.profile, self.admin, **options))
        assert run.status == "done", run.error
        return run.version

    def post(self, route, **body):
        return self.api.post(f"/api/v1/{route}/", body, content_type="application/json")

    def get(self, route):
        return self.api.get(f"/api/v1/{route}/")
