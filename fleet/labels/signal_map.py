"""A profile's recent signals and labelled examples as points in the live model's feature space."""

from dataclasses import dataclass

import numpy as np
from django.db.models import F, Window
from django.db.models.functions import RowNumber

from fleet.labels.bulk import channel_point, example_point
from fleet.labels.models import Example
from fleet.labels.review_candidates import sample_candidates
from fleet.labels.sets import labelled
from fleet.profiles.models import Profile
from fleet.profiles.versions import load_model

MOST_RECENT, MOST_LABELLED = 1000, 1000
# In the order of `Model.features`.
FEATURES = ("damping", "frequency", "early_distortion", "smooth_distortion", "amplitude")


@dataclass(frozen=True)
class Point:
    id: str  # what `bulk.choose_points` takes
    printhead: str  # a serial; "" if not known
    channel: int | None
    labelled: bool
    code: int  # of its label, or else of its diagnosis
    features: dict[str, float]  # each as a multiple of the healthy value


def signal_map(profile: Profile) -> list[Point]:
    """A sample of each, in which every state has a fair part. Empty while the profile has no model."""
    if profile.live_version_id is None:
        return []
    recent = sample_candidates(profile, most=MOST_RECENT)
    examples = labelled(profile)
    known = set(examples.filter(printhead_scan__in=list(recent.parts)).values_list("printhead_scan", "channel"))
    columns = zip(recent.part_id.tolist(), recent.channel.tolist(), recent.state.tolist(), recent.features, strict=True)
    rows = [
        (channel_point(part, channel), recent.parts[part].printhead.serial, channel, False, code, features)
        for part, channel, code, features in columns
        if (part, channel) not in known
    ]
    turn = Window(RowNumber(), partition_by=F("fault_class"), order_by="-label")
    in_turns = examples.annotate(turn=turn).order_by("turn", "fault_class")[:MOST_LABELLED]
    if shown := list(in_turns.values_list("pk", "serial", "channel", "fault_class", "waveform")):
        signals = [Example.unpack(waveform, profile.samples) for *_, waveform in shown]
        measured = load_model(profile.live_version_id).features(signals)
        rows += [
            (example_point(pk), serial, channel, True, code, features)
            for (pk, serial, channel, code, _), features in zip(shown, measured, strict=True)
        ]
    return [
        Point(key, serial, channel, has_label, code, dict(zip(FEATURES, np.exp(features).tolist(), strict=True)))
        for key, serial, channel, has_label, code, features in rows
        if np.isfinite(features).all()
    ]
