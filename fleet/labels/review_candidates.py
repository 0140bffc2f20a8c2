"""A sample of a profile's recently scanned channels, of bounded size however large the fleet is."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import CharField, OuterRef, QuerySet, Value
from django.db.models.functions import MD5, Cast, Concat
from numpy.typing import NDArray

from diagnosis.labels.review import DOUBTFUL
from diagnosis.states import FIRST_STATES, UNKNOWN_FAULT
from fleet.printers.models import Printhead
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.versions import load_model
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_many
from fleet.scans.waveforms import WaveformError, open_waveforms

MOST_PRINTHEADS, SCANS_EACH, MOST_CHANNELS = 48, 3, 500_000
FILES_AT_ONCE = 8  # from a bucket, reading is mostly waiting
FEATURES = 5


@dataclass(frozen=True, eq=False)
class Candidates:
    """A row a channel of one scan. `parts` has the printhead scans by key, with their printheads and scans."""

    part_id: NDArray[np.int64]
    printhead_id: NDArray[np.int64]
    channel: NDArray[np.int32]
    state: NDArray[np.uint8]  # the stored verdict, as a `FaultClass` code
    confidence: NDArray[Any]
    signals: NDArray[Any]
    features: NDArray[Any]  # by the live version
    parts: dict[int, PrintheadScan] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.channel)

    def __getitem__(self, rows: NDArray[Any]) -> "Candidates":
        return replace(self, **{one.name: getattr(self, one.name)[rows] for one in fields(self) if one.name != "parts"})


def sample_candidates(
    profile: Profile, *, state: FaultClass | None = None, most: int = 1500, seed: int = 0
) -> Candidates:
    """Up to `most` channels, shared evenly among the states, healthy included; or all in the one `state`.

    A state's doubtful verdicts get a share of their own. A channel that stayed in one state appears once, at its
    latest scan. Another `seed` draws other channels.
    """
    parts = {part.pk: part for part in _recent_parts(profile, state, seed)} if profile.live_version_id else {}
    found = _verdicts(parts)
    if state:
        found = found[found.state == state.code]
    kinds = 2 * found.state.astype(int) + (found.confidence < DOUBTFUL)
    found = _with_signals(found[_fair_sample(kinds, most, np.random.default_rng(seed))], profile.samples)
    if not len(found) or not profile.live_version_id:
        return replace(found, features=np.empty((0, FEATURES)))
    return replace(found, features=load_model(profile.live_version_id).features(found.signals))


def _recent_parts(profile: Profile, state: FaultClass | None, seed: int) -> list[PrintheadScan]:
    """Newest first. Printheads with the wanted state, or else with unknown faults, are sure of their places."""
    stored = PrintheadScan.objects.filter(profile=profile, version__isnull=False).exclude(scan__waveforms="")
    latest = stored.filter(printhead=OuterRef("pk")).order_by("-taken_at", "-pk").values("pk")[:SCANS_EACH]
    shuffled = Printhead.objects.filter(current__result__profile=profile, archived_at=None).order_by(
        MD5(Concat(Cast("pk", CharField()), Value(f" {seed}")))
    )

    def scans_of(printheads: QuerySet[Printhead], most: int) -> list[list[int]]:
        return list(printheads.annotate(latest=ArraySubquery(latest)).values_list("latest", flat=True)[:most])

    code = state.code if state else FIRST_STATES.index(UNKNOWN_FAULT)
    wanted = shuffled.filter(**{f"current__result__counts__{code}__gt": 0})
    chosen = scans_of(wanted, MOST_PRINTHEADS if state else MOST_PRINTHEADS // 4) + scans_of(shuffled, MOST_PRINTHEADS)
    printheads = list(dict.fromkeys(map(tuple, chosen)))[:MOST_PRINTHEADS]
    keys = [scans[age] for age in range(SCANS_EACH) for scans in printheads if age < len(scans)]
    by_key = PrintheadScan.objects.select_related("scan", "printhead").in_bulk(keys)
    parts = [by_key[key] for key in keys if key in by_key]
    channels_before = np.cumsum([0, *(part.channels for part in parts)])
    return [part for part, before in zip(parts, channels_before, strict=False) if before < MOST_CHANNELS]


def _verdicts(parts: dict[int, PrintheadScan]) -> Candidates:
    """Without signals or features as yet."""
    results = read_many(parts.values())
    kept = [(part, results[key]) for key, part in parts.items() if key in results]
    sizes = [len(found) for _, found in kept]

    def joined(name: str, dtype: type) -> NDArray[Any]:
        return np.concatenate([np.empty(0, dtype), *(getattr(found, name) for _, found in kept)])

    part_id = np.repeat(np.array([part.pk for part, _ in kept], np.int64), sizes)
    printhead_id = np.repeat(np.array([part.printhead_id for part, _ in kept], np.int64), sizes)
    channel, state, nothing = joined("channel", np.int32), joined("state", np.uint8), np.empty((len(part_id), 0))
    found = Candidates(part_id, printhead_id, channel, state, joined("confidence", float), nothing, nothing, parts)
    printhead = np.unique(printhead_id, return_inverse=True)[1]
    _, newest = np.unique(printhead << 40 | channel.astype(np.int64) << 8 | state, return_index=True)
    return found[newest]


def _fair_sample(kinds: NDArray[Any], most: int, random: np.random.Generator) -> NDArray[np.intp]:
    """What a rare kind cannot use of its share goes to the others."""
    turn = np.empty(len(kinds), int)
    for kind in np.unique(kinds):
        turn[kinds == kind] = random.permutation(np.count_nonzero(kinds == kind))
    return np.sort(np.argsort(turn, kind="stable")[:most])


def _with_signals(found: Candidates, samples: int) -> Candidates:
    """Rows whose file has gone, or is damaged, are left out."""
    signals, read = np.zeros((len(found), samples)), np.zeros(len(found), bool)
    by_file = defaultdict(list)
    for key in np.unique(found.part_id).tolist():
        by_file[found.parts[key].scan.waveforms].append(found.parts[key])

    def read_file(name: str) -> None:
        with suppress(FileNotFoundError, WaveformError), open_waveforms(name) as waveforms:
            for part in by_file[name]:
                rows = np.flatnonzero(found.part_id == part.pk)
                places = np.searchsorted(waveforms.channel(part), found.channel[rows])
                signals[rows], read[rows] = waveforms.signals_at(part, places), True

    with ThreadPoolExecutor(FILES_AT_ONCE) as readers:
        list(readers.map(read_file, by_file))
    return replace(found, signals=signals)[read]
