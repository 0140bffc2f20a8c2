"""Diagnoses one stored scan, calibrating any profile that has no model yet."""

from collections import defaultdict
from functools import partial
from itertools import zip_longest
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from diagnosis.signals import blocks
from diagnosis.tracking.baseline import Tracked
from fleet.profiles.calibration import calibrate
from fleet.profiles.models import Profile
from fleet.profiles.states import stored_codes
from fleet.profiles.versions import load_model, locked
from fleet.scans import queue
from fleet.scans.baselines import ScanBaselines
from fleet.scans.doubts import profiles as profile_doubts
from fleet.scans.doubts.stuck import ScanReadings
from fleet.scans.mending import Mending
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.results import ChannelResults, write_results
from fleet.scans.stages import stage, stopwatch
from fleet.scans.waveforms import Waveforms, open_waveforms

if TYPE_CHECKING:
    from diagnosis.model import Model

RUN_VALUES = 2**21  # samples read at a time


def diagnose_scan(scan: Scan) -> None:
    """Diagnose each printhead that is not yet done. One that lacks a model does not hold up the others."""
    with stopwatch("load") as watch:
        if mending := _diagnose(scan, may_mend=True):
            with stage("calibrate"):
                mending.calibrate_again()
            _diagnose(scan, may_mend=False)
    watch.log(scan.pk, scan.status)


def _diagnose(scan: Scan, *, may_mend: bool) -> Mending | None:
    """If the scan shows better health than a provisional model knows, nothing is stored: that is mended first."""
    stored = scan.printhead_scans.select_related("profile", "printhead").annotate(doubted=profile_doubts.stands())
    parts: list[PrintheadScan] = list(stored.order_by("first_row"))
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
            due = [part for group in ready.values() for part in group]
            baselines, readings = ScanBaselines(scan, due), ScanReadings(scan, due)
            mending, doubts = Mending(profiles if may_mend else []), profile_doubts.ScanProfiles(scan, profiles)
            results: dict[PrintheadScan, ChannelResults] = {}
            for version_id, model in models.items():
                codes = stored_codes(model.states)
                for part in ready[version_id]:
                    part.version_id = version_id
                for run in _runs(ready[version_id], scan.samples):
                    results |= _diagnose_printheads(model, codes, run, waveforms, baselines, readings, mending, doubts)
            if mending.is_called_for:
                return mending
            baselines.save()
            doubts.save(due)
            readings.save()
            write_results(results)
            _conclude(scan, parts, [profile for profile in profiles if not profile.live_version_id])
    if any(new.live_version_id != old.live_version_id for new, old in zip(profiles, to_do, strict=True)):
        queue.release_waiting()
    return None


def _with_model(profile: Profile, parts: list[PrintheadScan], waveforms: Waveforms) -> Profile:
    if profile.live_version_id:
        return profile
    temperatures = [part.ink_temperature_c for part in parts if part.ink_temperature_c is not None]
    with stage("calibrate"), transaction.atomic():
        if (profile := locked(profile)).live_version_id:
            return profile
        profile = calibrate(
            profile,
            partial(_rows_of, parts, waveforms),
            fmean(temperatures) if temperatures else None,
            [part.printhead_id for part in parts],
        )
        if profile.live_version_id:
            profile_doubts.weigh_first_calibration(profile, parts)
        return profile


def _rows_of(parts: list[PrintheadScan], waveforms: Waveforms) -> dict[str, NDArray[Any]]:
    """Gathered in runs of rows, since joining whole parts would hold them all twice."""
    like = waveforms.signals(parts[0], slice(0))
    signals, start = np.empty((sum(part.channels for part in parts), like.shape[1]), like.dtype), 0
    for part in parts:
        for rows in blocks(part.channels, like.shape[1], RUN_VALUES):
            signals[start:][rows] = waveforms.signals(part, rows)
        start += part.channels
    printhead = np.repeat(np.arange(len(parts)), [part.channels for part in parts])
    return {"signals": signals, "channel": np.concatenate(list(map(waveforms.channel, parts))), "printhead": printhead}


def _runs(parts: list[PrintheadScan], samples: int) -> list[list[PrintheadScan]]:
    """As many printheads at a time as fit in `RUN_VALUES`, or else one."""
    size = max(RUN_VALUES // (samples * max(part.channels for part in parts)), 1)
    return [parts[start : start + size] for start in range(0, len(parts), size)]


@stage("diagnose")
def _diagnose_printheads(
    model: "Model",
    codes: NDArray[np.uint8],
    parts: list[PrintheadScan],
    waveforms: Waveforms,
    baselines: ScanBaselines,
    readings: ScanReadings,
    mending: Mending,
    doubts: profile_doubts.ScanProfiles,
) -> dict[PrintheadScan, ChannelResults]:
    """Only these printheads' signals are in memory."""
    channels = {part: waveforms.channel(part) for part in parts}
    signals = {part: waveforms.signals(part) for part in parts}
    given = [
        Tracked(signals[part], baselines.of(part), channels[part], part.ink_temperature_c, baselines.ink_of(part))
        for part in parts
    ]
    results = {}
    for part, tracked, (found, baseline) in zip(parts, given, model.track_each(given), strict=True):
        readings.judge(part, channels[part], signals[part])
        if baselines.may_teach(part):
            mending.consider(part, model, tracked, baseline)
            doubts.consider(part, tracked.baseline, baseline)
        baselines.learn(part, tracked.baseline, baseline)
        state = codes[found.code]
        results[part] = ChannelResults(channels[part], state, found.confidence, found.score, found.resistance_ratio)
    return results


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
