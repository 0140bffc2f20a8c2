"""Diagnoses stored scans again with the live version.

Their follow-ups raise no alerts, and counts and maintenance figures are replaced rather than added to.
Baselines are read and never written.
"""

import time
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import zip_longest

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, QuerySet

from fleet.accounts.models import User
from fleet.pipeline.follow_ups import follow_up
from fleet.printers.models import Printhead
from fleet.profiles import versions
from fleet.profiles.models import Profile, Promotion
from fleet.profiles.states import stored_codes
from fleet.scans.baselines import read_baseline
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.results import ChannelResults, read_results, write_results
from fleet.training import jobs, recent
from fleet.training.models import Job, Rediagnosis

TURN_SECONDS = 15  # then it goes to the back of the queue, so that a run need not wait for it
PARTS_A_TURN = 1_000
BEFORE_MENDING = timedelta(days=7)


def outdated(profile: Profile, since: datetime | None = None) -> QuerySet[PrintheadScan]:
    """The printhead scans that another version diagnosed, with or without their waveforms."""
    parts = profile.printhead_scans.filter(version__isnull=False).exclude(version=profile.live_version_id)
    return parts.filter(taken_at__gte=since) if since else parts


@transaction.atomic
def start_rediagnosis(profile: Profile, by: User | None, since: datetime | None = None) -> Rediagnosis:
    profile = versions.locked(profile)
    if profile.live_version is None:
        raise ValidationError("This profile has no live version yet.")
    if profile.rediagnoses.filter(status__in=Job.ACTIVE, version=profile.live_version).exists():
        raise ValidationError("This profile's scans are being diagnosed again already.")
    parts = outdated(profile, since)
    sizes = {"total": parts.count(), "skipped": parts.filter(scan__waveforms="").count()}
    job = profile.rediagnoses.create(version=profile.live_version, since=since, created_by=by, **sizes)
    jobs.send(job)
    return job


def follow_mendings() -> None:
    """Once for each version with which a profile mended itself, since its last week's scans were misjudged."""
    live = Promotion.objects.filter(profile__provisional=True, version=F("profile__live_version"))
    for mending in live.filter(previous__isnull=False, version__rediagnoses=None).select_related("profile"):
        with suppress(ValidationError):  # an admin has just started one
            start_rediagnosis(mending.profile, None, mending.promoted_at - BEFORE_MENDING)


def take_turn(job: Rediagnosis) -> None:
    """Each printhead scan is a transaction of its own, so diagnosis waits for none for long, and nothing is redone."""
    left = outdated(job.profile, job.since).exclude(scan__waveforms="").select_related("scan").order_by("-pk")
    parts = list((left.filter(pk__lt=job.reached) if job.reached else left)[:PARTS_A_TURN])
    deadline = time.monotonic() + TURN_SECONDS
    for part in parts:
        if not Profile.objects.filter(pk=job.profile_id, live_version=job.version_id).exists():
            jobs.report(job, job.progress, "", error="Another version went live, so it was stopped.")
            jobs.cancel(job)
            return
        _redo(job, part)
        if time.monotonic() > deadline:
            break
    if len(parts) < PARTS_A_TURN and (not parts or job.reached == parts[-1].pk):
        jobs.finish(job)
    else:
        jobs.send(job)


def _redo(job: Rediagnosis, part: PrintheadScan) -> None:
    results = next((_diagnose(stored, job.version_id) for stored in recent.read([part])), None)
    with transaction.atomic():
        if results is None:
            job.skipped += 1
        else:
            job.done += 1
            job.changed += _replace(part, results, job.version_id)
        job.reached, job.progress = part.pk, min((job.done + job.skipped) / max(job.total, 1), 1)
        counts = {name: getattr(job, name) for name in ("done", "skipped", "changed", "reached")}
        jobs.report(job, job.progress, "Diagnosing stored scans", attempts=0, **counts)
    follow_up(part.scan.printer_id)


def _diagnose(stored: recent.Stored, version_id: int) -> ChannelResults:
    model, part = versions.load_model(version_id), stored.part
    found, _ = model.track(
        stored.signals, read_baseline(part), channel=stored.channel, ink_temperature_c=part.ink_temperature_c
    )
    state = stored_codes(model.states)[found.code]
    return ChannelResults(stored.channel, state, found.confidence, found.score, found.resistance_ratio)


def _replace(part: PrintheadScan, results: ChannelResults, version_id: int) -> int:
    """Gives how many channels changed state."""
    # The printhead first, as uploads and diagnosis lock them, so that none can deadlock with this.
    Printhead.objects.select_for_update(no_key=True).get(pk=part.printhead_id)
    before = read_results(part)
    part.version_id = version_id
    write_results({part: results})
    if (
        scan := Scan.objects.select_for_update(no_key=True)
        .filter(pk=part.scan_id, status=Scan.Status.DIAGNOSED)
        .first()
    ):
        counts, faulty = zip(*scan.printhead_scans.values_list("counts", "faulty"), strict=True)
        scan.counts, scan.faulty = [sum(column) for column in zip_longest(*counts, fillvalue=0)], sum(faulty)
        scan.save(update_fields=["counts", "faulty"])
    return int(np.sum(before.state != results.state)) if before else 0
