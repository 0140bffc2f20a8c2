"""One of everything, with markup wherever a user may put text."""

import re
from datetime import timedelta

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from diagnosis.physics.simulator import Printhead, simulate
from fleet.alerts import destinations, handling
from fleet.alerts.models import Alert, Destination, Rule
from fleet.hours.planning import plan_stop
from fleet.labels.classes import add_class
from fleet.labels.labelling import label_channels
from fleet.labels.models import Example, StagedFile
from fleet.maintenance.log import log_maintenance
from fleet.scans.models import Scan
from fleet.training import tasks
from fleet.training.promotion import promote
from fleet.training.rediagnosis import start_rediagnosis
from fleet.training.runs import start_run
from tests.factories import client_for, diagnose_scan, make_printer, make_user, scan_file

MARKUP = "'\"><i>zq%{x}"
CHANNELS, ECHOES = 256, range(12)


class World:
    """`keys` gives what stands in a URL: by the parameter's name, or else by the word before it."""

    def __init__(self, webhook_url):
        self.admin, self.hour = make_user("admin"), 0
        self.printer = make_printer(f"P{MARKUP}", name=f"N{MARKUP}", site=f"S{MARKUP}")
        Rule.objects.filter(kind=Rule.Kind.ADJACENT).update(name=f"R{MARKUP}")
        destination = destinations.save_destination(Destination(), webhook_url, name=f"D{MARKUP}")
        self.scan(faulty=False)
        fault_class = add_class(f"c{MARKUP}", advice=MARKUP)
        part = self.scan()
        batch = label_channels(part, ECHOES, fault_class, self.admin, note=MARKUP)
        profile, printhead = part.profile, part.printhead
        entry, *_ = log_maintenance("purge", printhead=printhead, note=MARKUP, by=self.admin)[0]
        run = start_run(profile, self.admin)
        tasks.train(str(run.pk))
        run.refresh_from_db()
        promote(run.version, self.admin, reason=MARKUP, confirmed=True)
        self.scan()
        part = self.scan(label=[f"u{MARKUP}", "AB", *[""] * (CHANNELS - 2)])
        alert = Alert.objects.filter(rule__kind=Rule.Kind.ADJACENT).get()
        handling.acknowledge(alert, self.admin, MARKUP)
        file = SimpleUploadedFile(
            f"F{MARKUP}.npz", self.file(label=[f"u{MARKUP}", *[fault_class.name] * (CHANNELS - 1)])
        )
        staged = client_for(self.admin).post(reverse("api:label-imports"), {"profile": profile.pk, "file": file}).json()
        self.keys = {
            "printers serial": self.printer.serial,
            "printheads serial": printhead.serial,
            "sites name": self.printer.site.name,
            "fault-classes name": fault_class.name,
            "scans uuid": part.scan_id,
            "number": 0,
            "channel": 0,
            "file": StagedFile.objects.get().pk,
            "username": (person := make_user()).username,
            "people": person.pk,
            "printers": self.printer.pk,
            "printheads": printhead.pk,
            "sites": self.printer.site_id,
            "scans": part.pk,
            "maintenance": entry.pk,
            "stops": plan_stop(self.printer.site, self.admin, timezone.now() + timedelta(days=1), reason=MARKUP).pk,
            "alerts": alert.pk,
            "destinations": destination.pk,
            "deliveries": destination.deliveries.first().pk,
            "examples": Example.objects.first().pk,
            "classes": fault_class.code,
            "runs": run.pk,
            "versions": run.version.pk,
            "rediagnoses": start_rediagnosis(profile, self.admin).pk,
            **dict.fromkeys(["profiles", "sets", "labels", "review"], profile.pk),
            **dict.fromkeys(["rules", "alert-rules"], alert.rule_id),
            **dict.fromkeys(["uploads", "uploaded-labels"], part.scan_id),
            **dict.fromkeys(["import", "label-imports"], staged["id"]),
            **dict.fromkeys(["batch", "bulk-actions", "label-batches"], batch.pk),
        }

    def file(self, faulty=True, **fields):
        self.hour += 1
        states = np.full(CHANNELS, "healthy", object)
        states[20:23] = "fully_blocked" if faulty else "healthy"
        signals = simulate(Printhead(), states, seed=self.hour, build_seed=1).signals
        if faulty:
            signals[ECHOES, 40:] += (0.6 * signals[ECHOES, :-40]).astype(np.int16)
        taken_at = (timezone.now() + timedelta(hours=self.hour - 3, minutes=-61)).isoformat()
        return scan_file(signals=signals, printhead=f"H{MARKUP}", profile=f"I{MARKUP}", taken_at=taken_at, **fields)

    def scan(self, **fields):
        reply = client_for(self.printer).post(reverse("api:scan-list"), self.file(**fields), "application/octet-stream")
        diagnose_scan(scan := Scan.objects.get(pk=reply.json()["id"]))
        return scan.printhead_scans.get()

    def key(self, word, parameter, kind=""):
        choices = f"{word} {parameter}", f"{word} {kind}", parameter, word
        return next(self.keys[choice] for choice in choices if choice in self.keys)

    def url(self, name, pattern):
        found = re.findall(r"([\w-]*)/<(\w+):(\w+)>", str(pattern.pattern))
        return reverse(name, kwargs={parameter: self.key(word, parameter, kind) for word, kind, parameter in found})
