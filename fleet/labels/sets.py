"""A profile's labelled set: as it is, as it was at any moment, or as a training run recorded it."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Self

import numpy as np
from django.db.models import BigIntegerField, Count, QuerySet
from django.db.models.functions import Coalesce
from numpy.typing import NDArray

from fleet.labels.models import Example, Label
from fleet.profiles.models import Profile

NO_CHANNEL = -1


@dataclass(frozen=True, eq=False)
class LabelledSet:
    """A row an example, in the order of their ids."""

    signals: NDArray[np.floating[Any]]
    labels: NDArray[np.str_]  # class names
    label_ids: NDArray[np.int64]  # `read_set` rebuilds exactly this set from these
    example_ids: NDArray[np.int64]
    sources: NDArray[np.str_]  # of the labels
    simulated: NDArray[np.bool_]  # of the waveforms
    printheads: NDArray[np.str_]  # serials; "" if not known
    channels: NDArray[np.int64]  # `NO_CHANNEL` if not known
    ink_temperature_c: NDArray[np.float64]  # NaN if not known
    part_ids: NDArray[np.int64]  # of their `PrintheadScan`s; 0 if from none

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def channel_groups(self) -> NDArray[np.intp]:
        return channel_groups(self.printheads, self.channels, self.example_ids)


def channel_groups(
    serials: NDArray[np.str_], channels: NDArray[np.int64], example_ids: NDArray[np.int64]
) -> NDArray[np.intp]:
    """One number for all rows that may be of one channel: those with no serial count as of one printhead."""
    printhead = np.unique(serials, return_inverse=True)[1]
    channel = np.where(channels == NO_CHANNEL, -example_ids, channels)
    return np.unique(np.column_stack([printhead, channel]), axis=0, return_inverse=True)[1].ravel()


def labelled(profile: Profile) -> QuerySet[Example]:
    """The examples that are in the set now."""
    return profile.examples.filter(fault_class__isnull=False)


def class_counts(profile: Profile) -> dict[str, int]:
    counts = labelled(profile).values_list("fault_class__name").annotate(count=Count("pk"))
    return dict(counts.order_by("fault_class"))


def read_set(profile: Profile, *, at: datetime | None = None, label_ids: Iterable[int] | None = None) -> LabelledSet:
    """The set now, in one query; or as it stood `at` a moment; or the one that had these `label_ids`."""
    labels = Label.objects.filter(example__profile=profile)
    if label_ids is not None:
        chosen: Any = [int(pk) for pk in label_ids]
    elif at is not None:
        standing = labels.filter(batch__created_at__lte=at).exclude(batch__undone_at__lte=at)
        chosen = standing.order_by("example_id", "-pk").distinct("example_id").values("pk")
    else:
        chosen = labelled(profile).values("label")
    columns = (  # in the order of `LabelledSet`
        ("fault_class__name", str),
        ("pk", np.int64),
        ("example_id", np.int64),
        ("batch__source", str),
        ("example__simulated", bool),
        ("example__serial", str),
        (Coalesce("example__channel", NO_CHANNEL), np.int64),
        ("example__ink_temperature_c", float),
        (Coalesce("example__printhead_scan", 0, output_field=BigIntegerField()), np.int64),
    )
    found = labels.filter(pk__in=chosen, fault_class__isnull=False).order_by("example_id")
    rows = list(found.values_list(*(column for column, _ in columns), "example__waveform"))
    signals = np.array([np.frombuffer(row[-1], f"<f{len(row[-1]) // profile.samples}") for row in rows])
    arrays: list[Any] = [np.array([row[place] for row in rows], kind) for place, (_, kind) in enumerate(columns)]
    return LabelledSet(signals.reshape(len(rows), profile.samples), *arrays)
