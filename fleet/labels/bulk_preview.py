"""What a person sees of many signals before labelling them."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from numpy.typing import NDArray

from fleet.labels.bulk import Chosen
from fleet.labels.models import Example
from fleet.labels.scan_waveforms import waveforms_to_label
from fleet.profiles.appearance import Appearance, appearance_of
from fleet.profiles.versions import load_model
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_many

MOST_SHOWN = 60
Drawn = tuple[int, NDArray[Any]]  # a `FaultClass` code, and a signal


@dataclass(frozen=True, eq=False)
class Preview:
    """Counts are by `FaultClass` code. Each signal counts once: under its label if it has one."""

    count: int
    labelled: Counter[int]
    diagnosed: Counter[int]
    signals: list[Drawn]  # a sample in which every state has its turn, so that a stray one shows
    healthy: NDArray[Any] | None  # None while the profile has no model
    sample_rate_hz: float
    appearance: Appearance


def preview(chosen: Chosen) -> Preview:
    examples = Example.objects.filter(fault_class__isnull=False)
    example_labels = dict(examples.filter(pk__in=chosen.examples).order_by("pk").values_list("pk", "fault_class"))
    in_scans = examples.filter(printhead_scan__in=chosen.channels).values_list(
        "printhead_scan", "channel", "fault_class"
    )
    channel_labels = {(part, channel): code for part, channel, code in in_scans}
    labelled, diagnosed = Counter(example_labels.values()), Counter[int]()
    rows: list[tuple[int, PrintheadScan | None, int]] = [(code, None, pk) for pk, code in example_labels.items()]
    results = read_many(chosen.channels)
    for part, channels in chosen.channels.items():
        found = results.get(part.pk)
        if found is None and part.version_id:
            raise ValidationError(f"The results of {part} are no longer kept, so its channels cannot be labelled.")
        if found is None or not np.isin(channels, found.channel).all():
            raise ValidationError(f"The scan of {part} has no diagnosis of some of these channels.")
        for channel, state in zip(
            channels, found.state[np.searchsorted(found.channel, channels)].tolist(), strict=True
        ):
            label = channel_labels.get((part.pk, channel))
            code = state if label is None else label
            (diagnosed if label is None else labelled)[code] += 1
            rows.append((code, part, channel))
    shown = [rows[row] for row in _in_turns([code for code, _, _ in rows])[:MOST_SHOWN]]
    signals = _read(chosen, shown)
    healthy, profile = _healthy(chosen, signals), chosen.profile
    return Preview(len(chosen), labelled, diagnosed, signals, healthy, profile.sample_rate_hz, appearance_of(profile))


def _in_turns(codes: list[int]) -> list[int]:
    """Row numbers: one of each code at random, then a second of each, and so on."""
    seen, turns = Counter[int](), {}
    for row in np.random.default_rng(0).permutation(len(codes)).tolist():
        seen[codes[row]] += 1
        turns[row] = seen[codes[row]]
    return sorted(turns, key=turns.__getitem__)


def _read(chosen: Chosen, rows: list[tuple[int, PrintheadScan | None, int]]) -> list[Drawn]:
    examples = chosen.profile.examples.in_bulk([key for _, part, key in rows if part is None])
    drawn = [(code, examples[key].signal) for code, part, key in rows if part is None]
    for part in chosen.channels:
        if wanted := [(code, channel) for code, of, channel in rows if of == part]:
            drawn += _from_scan(part, wanted)
    return drawn


def _from_scan(part: PrintheadScan, wanted: list[tuple[int, int]]) -> list[Drawn]:
    with waveforms_to_label(part) as waveforms:
        places = np.searchsorted(waveforms.channel(part), [channel for _, channel in wanted])
        signals = waveforms.signals_at(part, places)
    return [(code, signal) for (code, _), signal in zip(wanted, signals, strict=True)]


def _healthy(chosen: Chosen, drawn: list[Drawn]) -> NDArray[Any] | None:
    if not drawn or chosen.profile.live_version_id is None:
        return None
    signals = np.array([signal for _, signal in drawn], float)
    # The healthy signal takes its offset from the row that is explained, so that should be a typical one.
    typical = int(np.argsort(np.nan_to_num(signals, posinf=0, neginf=0).mean(axis=1))[len(signals) // 2])
    return load_model(chosen.profile.live_version_id).explain(signals, typical).healthy
