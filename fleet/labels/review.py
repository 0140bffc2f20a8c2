"""A profile's review queue. It is worked out afresh on each request, so it is never out of date and stores nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import F, Window
from django.db.models.functions import RowNumber
from numpy.typing import NDArray

from diagnosis.labels.review import FAR, Reason, nearest, rank, scaled
from fleet.labels.models import Example
from fleet.labels.review_candidates import FEATURES, Candidates, sample_candidates
from fleet.labels.sets import labelled
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.versions import load_model
from fleet.scans.models import PrintheadScan

SIZE, LARGEST_SIZE, LARGEST_SEED = 40, 200, 2**31 - 1
COMPARED_A_CLASS = 150
WHY = {
    Reason.UNKNOWN_FAULT: ("Unknown fault", "It is faulty, but like no fault that the model knows."),
    Reason.DISPUTED: ("Labels disagree", "The labelled signal most like this one is of another class."),
    Reason.LOW_CONFIDENCE: ("Low confidence", "The model is unsure of this one."),
    Reason.RARE_CLASS: ("Rare class", "There are few labels of this class so far."),
    Reason.UNLIKE_LABELS: ("Something new", "No labelled signal looks like this one."),
    Reason.RANDOM: ("Spot check", "Drawn at random, to catch what the model misses."),
    Reason.LOOK_ALIKE: ("More of the same", "It is like others that are labelled or in this queue."),
}


@dataclass(frozen=True)
class Item:
    part: PrintheadScan
    channel: int
    state: FaultClass  # the stored verdict
    confidence: float
    reason: Reason

    @property
    def explanation(self) -> str:
        return WHY[self.reason][1]


def review_queue(profile: Profile, *, state: FaultClass | None = None, size: int = SIZE, seed: int = 0) -> list[Item]:
    """What is most worth labelling, first; or only the channels diagnosed as `state`. `seed` picks the random share."""
    found = sample_candidates(profile, state=state, seed=seed)
    if not len(found):
        return []
    found = found[~_settled(profile, found)]
    classes, known = FaultClass.objects.in_bulk(), _newest_of_each_class(profile)
    choices = rank(
        found.features,
        np.array([classes[code].name for code in found.state.tolist()], str),
        found.confidence,
        _features(profile, [signal for _, _, signal in known]),
        np.array([classes[code].name for _, code, _ in known], str),
        size=size,
        narrowed=state is not None,
        seed=seed,
    )
    items: dict[tuple[int, int], Item] = {}
    for choice in choices:
        part, channel = found.parts[int(found.part_id[choice.row])], int(found.channel[choice.row])
        verdict, confidence = classes[int(found.state[choice.row])], float(found.confidence[choice.row])
        items.setdefault((part.printhead_id, channel), Item(part, channel, verdict, confidence, choice.reason))
    return list(items.values())


def similar_examples(profile: Profile, signal: NDArray[Any], most: int = 4) -> list[tuple[Example, float]]:
    """The labelled examples that are most like `signal`, each with its distance on the review queue's scale."""
    if not profile.live_version_id or not (known := _newest_of_each_class(profile)):
        return []
    features = _features(profile, [signal, *(theirs for _, _, theirs in known)])
    rows, distances = nearest(features[0], features[1:], most)
    keys = [known[row][0] for row in rows]
    examples = profile.examples.in_bulk(keys)
    return [(examples[key], distance) for key, distance in zip(keys, distances.tolist(), strict=True)]


def _newest_of_each_class(profile: Profile) -> list[tuple[int, int, NDArray[Any]]]:
    """Each example's key, class and signal."""
    place = Window(RowNumber(), partition_by=F("fault_class"), order_by="-label_id")
    newest = labelled(profile).annotate(place=place).filter(place__lte=COMPARED_A_CLASS).values("pk")
    rows = profile.examples.filter(pk__in=newest).order_by("pk").values_list("pk", "fault_class", "waveform")
    return [(pk, code, Example.unpack(waveform, profile.samples)) for pk, code, waveform in rows]


def _settled(profile: Profile, found: Candidates) -> NDArray[np.bool_]:
    """Which candidates have a label, or are of a labelled channel whose signal has hardly changed since."""
    pairs = list(zip(found.printhead_id.tolist(), found.channel.tolist(), strict=True))
    theirs = labelled(profile).filter(
        printhead__in={pair[0] for pair in pairs}, channel__in={pair[1] for pair in pairs}
    )
    done = set(theirs.filter(printhead_scan__in=list(found.parts)).values_list("printhead_scan", "channel"))
    settled = np.array([key in done for key in zip(found.part_id.tolist(), found.channel.tolist(), strict=True)])
    newest = theirs.order_by("printhead_id", "channel", "-taken_at").distinct("printhead_id", "channel")
    keys = {(printhead, channel): pk for printhead, channel, pk in newest.values_list("printhead", "channel", "pk")}
    rows = {row: keys[pair] for row, pair in enumerate(pairs) if pair in keys and not settled[row]}
    waveforms = dict(profile.examples.filter(pk__in=rows.values()).values_list("pk", "waveform"))
    before = _features(profile, [Example.unpack(waveforms[pk], profile.samples) for pk in rows.values()])
    settled[list(rows)] = np.linalg.norm(scaled(before) - scaled(found.features[list(rows)]), axis=1) < FAR
    return settled


def _features(profile: Profile, signals: list[NDArray[Any]]) -> NDArray[Any]:
    if not signals or not profile.live_version_id:
        return np.empty((0, FEATURES))
    return load_model(profile.live_version_id).features(np.array(signals))
