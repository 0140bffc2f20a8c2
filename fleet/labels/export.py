"""A labelled set as a scan file, which `manage.py train` and the import both read."""

import io
from datetime import datetime
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.http import FileResponse
from django.utils.text import slugify

from diagnosis.states import portable_label
from fleet.labels.sets import NO_CHANNEL, LabelledSet, read_set
from fleet.profiles.models import Profile

NO_SERIAL = "unknown"


def export_response(profile: Profile, *, at: datetime | None = None, simulated: bool | None = None) -> FileResponse:
    """`simulated` keeps only the simulated examples, or only the real ones."""
    examples = read_set(profile, at=at)
    if simulated is not None:
        examples = examples[examples.simulated == simulated]
    if not len(examples):
        raise ValidationError("There are no labelled examples to export.")
    name = f"{slugify(profile.name) or 'profile'}-labels.npz"
    return FileResponse(io.BytesIO(as_npz(examples, profile)), as_attachment=True, filename=name)


def as_npz(examples: LabelledSet, profile: Profile) -> bytes:
    arrays: dict[str, Any] = {
        "signals": examples.signals,
        "sample_rate_hz": profile.sample_rate_hz,
        "profile": profile.name,
        "label": [portable_label(name) for name in examples.labels.tolist()],
        "printhead": np.where(examples.printheads == "", NO_SERIAL, examples.printheads),
        "ink_temperature_c": examples.ink_temperature_c,
        # For the user's own scripts: our readers pass over these.
        "example": examples.example_ids,
        "source": examples.sources,
        "simulated": examples.simulated,
    }
    # A scan file holds a channel once, while a set may hold it from many scans.
    pairs = set(zip(arrays["printhead"].tolist(), examples.channels.tolist(), strict=True))
    is_scan_like = len(pairs) == len(examples) and NO_CHANNEL not in examples.channels
    arrays["channel" if is_scan_like else "original_number"] = examples.channels
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()
