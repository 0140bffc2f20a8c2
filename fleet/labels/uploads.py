"""Labels that come in a printer's scan wait here until a person accepts or rejects them."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from fleet.accounts.models import User
from fleet.labels.labelling import Pick, label_classes, label_picks
from fleet.labels.models import Batch, Example, Source, UploadedLabels
from fleet.labels.scan_waveforms import waveforms_of
from fleet.profiles.appearance import appearance_of
from fleet.profiles.models import Profile
from fleet.profiles.states import state_names
from fleet.profiles.versions import locked
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.results import read_many
from fleet.scans.waveforms import open_waveforms

Status = UploadedLabels.Status
SAMPLES_SHOWN = 3


@dataclass
class Offered:
    """What an upload says of one class."""

    name: str
    known: bool
    samples: list[NDArray[Any]]
    count: int = 0
    labelled_already: int = 0  # by a person, whose word stands
    diagnosed: int = 0
    agreed: int = 0  # of those diagnosed, by the model

    @property
    def acceptable(self) -> int:
        return self.count - self.labelled_already if self.known else 0


def hold_for_review(instance: Scan, created: bool, **signal: Any) -> None:
    """A scan with no labels costs no query."""
    if created and instance.labelled:
        UploadedLabels.objects.create(scan=instance)


def uploads() -> QuerySet[UploadedLabels]:
    return UploadedLabels.objects.select_related("scan__printer", "reviewed_by").order_by("-scan__received_at")


def waiting_count() -> int:
    return UploadedLabels.objects.filter(status=Status.WAITING).count()


def offered(upload: UploadedLabels) -> list[Offered]:
    """The upload's labels by class, commonest first, beside what the model made of those channels."""
    given, states, known = _read(upload.scan), state_names(), {each.name for each in label_classes()}
    results, taken = read_many(list(given)), _labelled_already(upload)
    by_name: dict[str, Offered] = {}
    with open_waveforms(upload.scan.waveforms) as waveforms:
        for part, rows in given.items():
            found = results.get(part.pk)
            for row, channel, name in rows:
                entry = by_name.setdefault(name, Offered(name, name in known, []))
                entry.count += 1
                entry.labelled_already += (part.pk, channel) in taken
                if found is not None:
                    entry.diagnosed += 1
                    entry.agreed += states[int(found.state[row])] == name
                if len(entry.samples) < SAMPLES_SHOWN:
                    signal = waveforms.signals(part, slice(row, row + 1))[0]
                    entry.samples.append(appearance_of(part.profile).in_brief(signal))
    return sorted(by_name.values(), key=lambda entry: -entry.count)


@transaction.atomic
def accept(upload: UploadedLabels, by: User, *, skip_unknown: bool = False, simulated: bool = False) -> list[Batch]:
    """A batch for each profile in the scan. Channels that a person has labelled meanwhile are left as they are."""
    _conclude(upload, Status.ACCEPTED, by, allowed_from=(Status.WAITING, Status.REJECTED))
    given, known = _read(upload.scan), {each.name for each in label_classes()}
    unknown = Counter(name for rows in given.values() for _, _, name in rows if name not in known)
    if unknown and not skip_unknown:
        names = ", ".join(f"“{name}”" for name, _ in unknown.most_common(5))
        raise ValidationError(f"No class is named {names}. An admin can add it, or you can leave those labels out.")
    for profile_id in sorted({part.profile_id for part in given}):
        locked(Profile(pk=profile_id))
    taken = _labelled_already(upload)
    picks: dict[int, list[Pick]] = defaultdict(list)
    for part, rows in given.items():
        for _, channel, name in rows:
            if name in known and (part.pk, channel) not in taken:
                picks[part.profile_id].append((part, channel, name))
    if not picks:
        raise ValidationError("There is nothing to accept: each label has no class, or its channel has a label.")
    batch = {"kind": Batch.Kind.UPLOAD, "upload": upload, "note": f"Sent by printer {upload.scan.printer}"}
    source = Source.SIMULATION if simulated else Source.IMPORT
    return [label_picks(some, by, source=source, **batch) for some in picks.values()]


@transaction.atomic
def reject(upload: UploadedLabels, by: User) -> None:
    """They can still be accepted, for as long as the scan's waveforms are kept."""
    _conclude(upload, Status.REJECTED, by, allowed_from=(Status.WAITING,))


def _conclude(upload: UploadedLabels, status: str, by: User, allowed_from: tuple[str, ...]) -> None:
    now = UploadedLabels.objects.select_for_update().get(pk=upload.pk)
    if now.status not in allowed_from:
        raise ValidationError(f"These labels were {now.status} already, by {now.reviewed_by}.")
    UploadedLabels.objects.filter(pk=upload.pk).update(status=status, reviewed_at=timezone.now(), reviewed_by=by)


def _labelled_already(upload: UploadedLabels) -> set[tuple[int, int | None]]:
    standing = Example.objects.filter(printhead_scan__scan=upload.pk, label__isnull=False)
    return set(standing.exclude(label__batch__upload=upload).values_list("printhead_scan", "channel"))


def _read(scan: Scan) -> dict[PrintheadScan, list[tuple[int, int, str]]]:
    """The row, channel and label of each labelled signal."""
    gone = "The scan's waveforms are no longer kept, and its labels went with them."
    given = {}
    with waveforms_of(scan, gone) as waveforms:
        for part in scan.printhead_scans.select_related("printhead", "profile").order_by("first_row"):
            labels = waveforms.labels(part)
            if labels is not None and (rows := np.flatnonzero(labels != "")).size:
                columns = (rows, waveforms.channel(part)[rows], labels[rows])
                given[part] = list(zip(*(column.tolist() for column in columns), strict=True))
    return given
