"""From a staged file to signals that fit a profile, or to the reason why they do not."""

import math
from dataclasses import replace

import numpy as np
from django.core.files.storage import default_storage

from diagnosis.files import Scan, ScanError, read_scan
from fleet.labels.models import StagedFile
from fleet.profiles.models import Profile

RATE_TOLERANCE = 1e-5  # a profile's rate is rounded to six digits


def read_staged(file: StagedFile, profile: Profile) -> Scan:
    """Its `labels` are never None. Raises `ScanError`."""
    try:
        with default_storage.open(file.path) as stored:
            scan = read_scan(stored, sample_rate_hz=file.sample_rate_hz)
    except FileNotFoundError:
        raise ScanError("file", "is no longer here; choose it again") from None
    _require_fit(scan, profile)
    if scan.labels is None and file.fault_class is None:
        raise ScanError("label", "is not in the file; add one for each signal, or give one label for them all")
    labels = np.full(scan.channels, "") if scan.labels is None else scan.labels
    if file.fault_class:
        labels = np.where(labels == "", file.fault_class.name, labels)
    others = sorted({head.profile for head in scan.printheads if head.profile and head.profile != profile.name})
    notes = [f"The file says that it is of the profile “{name}”, not “{profile.name}”." for name in others[:3]]
    return replace(scan, labels=labels, notes=(*scan.notes, *notes))


def _require_fit(scan: Scan, profile: Profile) -> None:
    rate = scan.require_sample_rate()
    if not math.isclose(rate, profile.sample_rate_hz, rel_tol=RATE_TOLERANCE):
        field, cause = "sample_rate_hz", f"is {rate:,.10g}, but the profile's is {profile.sample_rate_hz:,.10g}"
    elif scan.samples != profile.samples:
        field, cause = "signals", f"have {scan.samples:,} samples each, but the profile's have {profile.samples:,}"
    else:
        return
    near = (rate * (1 - RATE_TOLERANCE), rate * (1 + RATE_TOLERANCE))
    fitting = Profile.objects.filter(samples=scan.samples, sample_rate_hz__range=near, archived_at=None).first()
    hint = f"The file fits the profile “{fitting.name}”" if fitting else "No profile fits this file"
    raise ScanError(field, f"{cause}. A model learns from one rate and length. {hint}")
