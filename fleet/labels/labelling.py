"""Gives, changes and withdraws labels. Each call is one batch, and raises `ValidationError` before it saves any."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from diagnosis.states import UNKNOWN_FAULT, normalise_label, own_classes
from fleet.accounts.models import User
from fleet.labels.examples import ROWS_AN_INSERT, examples_of
from fleet.labels.models import Batch, Example, Label, Source, UploadedLabels
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.versions import locked
from fleet.scans.models import PrintheadScan

ClassOrName = FaultClass | str
Pick = tuple[PrintheadScan, int, ClassOrName]


def label_classes() -> list[FaultClass]:
    """What a label may say. "Unknown fault" is the model's way of asking, and would teach it nothing."""
    return list(FaultClass.objects.exclude(name=UNKNOWN_FAULT))


def class_for(label: ClassOrName, known: Sequence[FaultClass] | None = None) -> FaultClass:
    """The one of `label_classes` that a label names, in any spelling that a file may use."""
    by_name = {fault_class.name: fault_class for fault_class in known or label_classes()}
    with own_classes(by_name):
        name = label.name if isinstance(label, FaultClass) else normalise_label(label)
    if name == UNKNOWN_FAULT:
        raise ValidationError({"label": "“Unknown fault” is no label. An admin can add a class for a new fault."})
    if name not in by_name:
        raise ValidationError({"label": f"There is no class “{label}”. The classes are {', '.join(by_name)}."})
    return by_name[name]


def label_channels(
    part: PrintheadScan, channels: Iterable[int], fault_class: ClassOrName, by: User | None, **batch: Any
) -> Batch:
    """Give some channels of one printhead scan the same label. `batch` is as for `label_picks`."""
    return label_picks([(part, channel, fault_class) for channel in channels], by, **batch)


@transaction.atomic
def label_picks(picks: Sequence[Pick], by: User | None, *, source: str = Source.PERSON, **batch: Any) -> Batch:
    """Label channels of any scans of one profile. `batch` may give a `note` and a `kind`."""
    codes = _codes({fault_class for _, _, fault_class in picks})
    by_part: dict[PrintheadScan, dict[int, int | None]] = defaultdict(dict)
    for part, channel, fault_class in picks:
        by_part[part][int(channel)] = codes[fault_class]
    profile = _lock_one_profile({part.profile_id for part in by_part})
    labels: dict[int, int | None] = {}
    for part, channels in by_part.items():
        examples = examples_of(part, channels, simulated=source == Source.SIMULATION or part.scan.printer.simulated)
        labels |= {examples[channel]: code for channel, code in channels.items()}
    return _record(profile, labels, by, source=source, **batch)


@transaction.atomic
def relabel(example_ids: Iterable[int], fault_class: ClassOrName | None, by: User | None, **batch: Any) -> Batch:
    """Give examples a new label, or with None withdraw them from the set."""
    code = None if fault_class is None else _codes({fault_class})[fault_class]
    wanted = {int(pk) for pk in example_ids}
    profiles = dict(Example.objects.filter(pk__in=wanted).values_list("pk", "profile"))
    if absent := wanted - profiles.keys():
        raise ValidationError({"examples": f"There is no example {min(absent)}."})
    profile = _lock_one_profile(set(profiles.values()))
    return _record(profile, dict.fromkeys(sorted(wanted), code), by, **{"source": Source.PERSON, **batch})


@transaction.atomic
def add_examples(
    labelled: Sequence[tuple[Example, ClassOrName]], by: User | None, *, source: str, **batch: Any
) -> Batch:
    """Label examples that come from no scan, saving those that `examples.new_example` has just made."""
    codes = _codes({fault_class for _, fault_class in labelled})
    profile = _lock_one_profile({example.profile_id for example, _ in labelled})
    Example.objects.bulk_create([example for example, _ in labelled if example.pk is None], ROWS_AN_INSERT)
    labels = {example.pk: codes[fault_class] for example, fault_class in labelled}
    return _record(profile, labels, by, source=source, **{"kind": Batch.Kind.IMPORT, **batch})


@transaction.atomic
def undo(batch: Batch, by: User) -> int:
    """Put its examples back as they were, but for those labelled again since. Returns how many went back.

    Labels accepted from an upload wait for review again, under all of the scan's profiles.
    """
    together = Batch.objects.filter(upload=batch.upload_id) if batch.upload_id else Batch.objects.filter(pk=batch.pk)
    list(UploadedLabels.objects.select_for_update().filter(pk=batch.upload_id))
    for profile in Profile.objects.filter(pk__in=together.values("profile")).order_by("pk"):
        locked(profile)
    batch.refresh_from_db()
    if batch.undone_at:
        raise ValidationError("These labels have been undone already.")
    undone = list(together.filter(undone_at=None).values_list("pk", flat=True))
    batch.undone_at, batch.undone_by = timezone.now(), by
    Batch.objects.filter(pk__in=undone).update(undone_at=batch.undone_at, undone_by=by)
    UploadedLabels.objects.filter(pk=batch.upload_id).update(
        status=UploadedLabels.Status.WAITING, reviewed_at=None, reviewed_by=None
    )
    return _bring_up_to_date(Example.objects.filter(label__batch__in=undone))


def _codes(classes: set[ClassOrName]) -> dict[ClassOrName, int]:
    known = label_classes()
    return {given: class_for(given, known).code for given in classes}


def _lock_one_profile(profile_ids: set[int]) -> Profile:
    """A profile's batches take turns, so their ids and their times are in the same order."""
    if not profile_ids:
        raise ValidationError("Nothing was chosen to label.")
    if len(profile_ids) > 1:
        raise ValidationError("These signals are of several profiles. Label one profile at a time.")
    return locked(Profile(pk=profile_ids.pop()))


def _record(profile: Profile, labels: Mapping[int, int | None], by: User | None, **fields: Any) -> Batch:
    fields.setdefault("kind", Batch.Kind.SINGLE if len(labels) == 1 else Batch.Kind.BULK)
    batch = Batch.objects.create(profile=profile, size=len(labels), created_by=by, **fields)
    rows = (Label(batch=batch, example_id=example, fault_class_id=code) for example, code in labels.items())
    Label.objects.bulk_create(rows, ROWS_AN_INSERT)
    _bring_up_to_date(Example.objects.filter(pk__in=batch.labels.values("example")))
    return batch


def _bring_up_to_date(examples: QuerySet[Example]) -> int:
    newest = Label.objects.filter(example=OuterRef("pk"), batch__undone_at=None).order_by("-pk")[:1]
    return examples.update(label=Subquery(newest.values("pk")), fault_class=Subquery(newest.values("fault_class")))
