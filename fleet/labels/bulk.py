"""Chooses many signals, by a filter or from the signal map, shows what they are, and gives them one label."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from fleet.accounts.models import User
from fleet.labels.examples import examples_of
from fleet.labels.labelling import ClassOrName, relabel
from fleet.labels.models import Batch
from fleet.printers.models import Printhead
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.versions import locked
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_many

MOST_SIGNALS, MOST_SCANS, NOTE_LENGTH = 10_000, 200, 200
CHANNELS_A_QUERY = 1_000_000  # bounds the memory that a wide filter takes
_POINT = re.compile(r"e(?P<example>[0-9]{1,18})|s(?P<part>[0-9]{1,18})c(?P<channel>-?[0-9]{1,10})")


@dataclass(frozen=True)
class Chosen:
    """Signals of one profile: channels of stored scans, and examples by id."""

    profile: Profile
    channels: dict[PrintheadScan, list[int]]
    examples: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.examples) + sum(map(len, self.channels.values()))


def example_point(example_id: int) -> str:
    return f"e{example_id}"


def channel_point(part_id: int, channel: int) -> str:
    return f"s{part_id}c{channel}"


def choose_points(profile: Profile, points: Iterable[str]) -> Chosen:
    """The signals that the map names so."""
    examples, channels = set(), defaultdict(set)
    for point in points:
        if not (match := _POINT.fullmatch(point)):
            raise ValidationError({"points": f"“{point[:40]}” is not a point of the signal map."})
        if match["example"]:
            examples.add(int(match["example"]))
        else:
            channels[int(match["part"])].add(int(match["channel"]))
    _check_size(len(examples) + sum(map(len, channels.values())))
    parts = profile.printhead_scans.select_related("scan__printer", "printhead").in_bulk(list(channels))
    found = list(profile.examples.filter(pk__in=examples).order_by("pk").values_list("pk", "printhead_scan", "channel"))
    if len(parts) < len(channels) or len(found) < len(examples):
        raise ValidationError({"points": "Some of these signals are not in this profile. Load the map again."})
    alone = [pk for pk, part, channel in found if channel not in channels.get(part, ())]
    return Chosen(profile, {part: sorted(channels[pk]) for pk, part in sorted(parts.items())}, alone)


def choose_by_filter(
    printhead: Printhead,
    *,
    scan: PrintheadScan | None = None,
    since: datetime | None = None,
    before: datetime | None = None,
    first_channel: int | None = None,
    last_channel: int | None = None,
    state: FaultClass | None = None,
) -> Chosen:
    """Channels of one `scan`, or of all in a stretch of time, or else of the latest; `state` is as diagnosed."""
    if first_channel is not None and last_channel is not None and first_channel > last_channel:
        raise ValidationError({"last_channel": "The last channel must not be below the first."})
    parts = _scans(printhead, scan, since, before)
    channels: dict[PrintheadScan, list[int]] = {}
    step = max(CHANNELS_A_QUERY // max(part.channels for part in parts), 1)
    for start in range(0, len(parts), step):
        batch = {part.pk: part for part in parts[start : start + step]}
        for pk, found in sorted(read_many(batch.values()).items()):
            keep = np.ones(len(found), bool) if state is None else found.state == state.code
            keep &= found.channel >= (-np.inf if first_channel is None else first_channel)
            keep &= found.channel <= (np.inf if last_channel is None else last_channel)
            if keep.any():
                channels[batch[pk]] = found.channel[keep].tolist()
        _check_size(sum(map(len, channels.values())))
    if len(profiles := {part.profile for part in channels}) > 1:
        raise ValidationError("These scans are of several profiles. Choose a shorter stretch of time.")
    return Chosen(next(iter(profiles), parts[0].profile), channels)


@transaction.atomic
def label_chosen(chosen: Chosen, label: ClassOrName, by: User, *, count: int, note: str = "") -> Batch:
    """One batch. `count` is what the preview gave, so that a scan that came since is not labelled unseen."""
    if count != len(chosen):
        cause = f"The choice now holds {len(chosen):,} signals, not {count:,}. Look at the preview again."
        raise ValidationError({"count": cause})
    locked(chosen.profile)
    examples = list(chosen.examples)
    for part, channels in chosen.channels.items():
        examples += examples_of(part, channels, simulated=part.scan.printer.simulated).values()
    return relabel(examples, label, by, kind=Batch.Kind.BULK, note=note or _describe(chosen))


def _scans(
    printhead: Printhead, scan: PrintheadScan | None, since: datetime | None, before: datetime | None
) -> list[PrintheadScan]:
    if scan and (since or before):
        raise ValidationError({"scan": "Choose one scan or a stretch of time, not both."})
    if since and before and since >= before:
        raise ValidationError({"before": "The end must be after the start."})
    parts = labellable_scans(printhead).select_related("scan__printer", "printhead", "profile")
    limits = {"pk": scan and scan.pk, "taken_at__gte": since, "taken_at__lt": before}
    parts = parts.filter(**{lookup: value for lookup, value in limits.items() if value})
    found = list(parts[: MOST_SCANS + 1 if since or before else 1])
    if not found:
        raise ValidationError(f"{printhead} has no such scan that is diagnosed and still has its waveforms.")
    if len(found) > MOST_SCANS:
        raise ValidationError(f"That time holds more than {MOST_SCANS} scans. Choose a shorter stretch.")
    return found


def labellable_scans(printhead: Printhead) -> QuerySet[PrintheadScan]:
    """Newest first."""
    return printhead.scans.filter(arrays__isnull=False).exclude(scan__waveforms="").order_by("-taken_at", "-pk")


def _check_size(size: int) -> None:
    if size > MOST_SIGNALS:
        raise ValidationError(f"One action labels at most {MOST_SIGNALS:,} signals. Choose fewer.")


def _describe(chosen: Chosen) -> str:
    serials = sorted({part.printhead.serial for part in chosen.channels})
    if chosen.examples or len(serials) != 1:
        return "Chosen on the signal map"
    return f"Channels of {serials[0]}"
