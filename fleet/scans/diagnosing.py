"""Diagnoses one stored scan, calibrating any profile that has no model yet."""

from collections import defaultdict
from itertools import zip_longest
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from fleet.profiles.calibration import calibrate
from fleet.profiles.models import Profile
from fleet.profiles.states import stored_codes
from fleet.profiles.versions import load_model
from fleet.scans import queue
from fleet.scans.baselines import ScanBaselines
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.results import ChannelResults, write_results
from fleet.scans.stages import stage, stopwatch
from fleet.scans.waveforms import Waveforms, open_waveforms

if TYPE_CHECKING:
    from diagnosis.model import Model


def diagnose_scan(scan: Scan) -> None:
    """Diagnose each printhead that is not yet done. One that lacks a model does not hold up the others."""
    with stopwatch("load") as watch:
        _diagnose(scan)
    watch.log(scan.pk, scan.status)


def _diagnose(scan: Scan) -> None:
    parts = list(scan.printhead_scans.select_related("profile").order_by("first_row"))
    to_do: dict[Profile, list[PrintheadScan]] = defaultdict(list)
    for part in parts:
        if part.version_id is None:
            to_do[part.profile].append(part)

    with open_waveforms(scan.waveforms) as waveforms:
        profiles = [_with_model(profile, group, waveforms) for profile, group in to_do.items()]
        ready = {profile.live_version_id: to_do[profile] for profile in profiles if profile.live_version_id}
        # Loaded first, since uploads wait while their printheads are locked.
        models = {version_id: load_model(version_id) for version_id in ready}
        with stage("write"), transaction.atomic():
            baselines = ScanBaselines(scan, [part for group in ready.values() for part in group])
            results: dict[PrintheadScan, ChannelResults] = {}
            for version_id, model in models.items():
                codes = stored_codes(model.states)
                for part in ready[version_id]:
                    part.version_id = version_id
                    results[part] = _diagnose_printhead(model, codes, part, waveforms, baselines)
            baselines.save()
            write_results(results)
            _conclude(scan, parts, [profile for profile in profiles if not profile.live_version_id])
    if any(new.live_version_id != old.live_version_id for new, old in zip(profiles, to_do, strict=True)):
        queue.release_waiting()


def _with_model(profile: Profile, parts: list[PrintheadScan], waveforms: Waveforms) -> Profile:
    if profile.live_version_id:
        return profile
    temperatures = [part.ink_temperature_c for part in parts if part.ink_temperature_c is not None]
    with stage("calibrate"):
        return calibrate(
            profile,
            lambda: np.concatenate([waveforms.signals(part) for part in parts]),
            fmean(temperatures) if temperatures else None,
        )


@stage("diagnose")
def _diagnose_printhead(
    model: "Model", codes: NDArray[np.uint8], part: PrintheadScan, waveforms: Waveforms, baselines: ScanBaselines
) -> ChannelResults:
    """Only this printhead's signals are in memory."""
    channel = waveforms.channel(part)
    found, baseline = model.track(
        waveforms.signals(part), baselines.of(part), channel=channel, ink_temperature_c=part.ink_temperature_c
    )
    baselines.learn(part, baseline)
    return ChannelResults(channel, codes[found.code], found.confidence, found.score, found.resistance_ratio)


def _conclude(scan: Scan, parts: list[PrintheadScan], uncalibrated: list[Profile]) -> None:
    scan.awaiting_model = bool(uncalibrated)
    if uncalibrated:
        causes = (
            f"The profile {profile} could not be calibrated. {profile.calibration_error}" for profile in uncalibrated
        )
        scan.status = Scan.Status.FAILED
        scan.error = f"{' '.join(causes)} The scan is kept, and will be diagnosed once the profile has a model."
    else:
        scan.status, scan.error, scan.diagnosed_at = Scan.Status.DIAGNOSED, "", timezone.now()
        scan.counts = [sum(column) for column in zip_longest(*(part.counts for part in parts), fillvalue=0)]
        scan.faulty = sum(part.faulty for part in parts)
    scan.save(update_fields=["status", "error", "awaiting_model", "diagnosed_at", "counts", "faulty"])
