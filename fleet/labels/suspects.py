"""Labels that the rest of their set speaks against. They are only pointed out: a person decides."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef

from fleet.labels.browsing import with_labels
from fleet.labels.models import Example, Label, Source
from fleet.labels.sets import labelled, read_set
from fleet.profiles.models import Profile
from fleet.profiles.versions import load_model

MOST_SUSPECTS = 200


@dataclass(frozen=True)
class SuspectLabel:
    example: Example
    suggested: str  # a class name
    confidence: float


def suspects(profile: Profile) -> list[SuspectLabel]:
    """Likeliest wrong first. A label that a person has given a second time counts as checked, and is left out."""
    from diagnosis.labels.audit import audit_labels  # it loads SciPy, which would slow the start of every command

    examples = read_set(profile)
    if not len(examples):
        return []
    if profile.live_version_id is None:
        raise ValidationError("Labels can be checked once this profile has a model.")
    features = load_model(profile.live_version_id).features(examples.signals)
    checked = _checked(profile)
    doubts = {
        pk: doubt
        for doubt in audit_labels(features, examples.labels, examples.channel_groups)
        if (pk := int(examples.example_ids[doubt.index])) not in checked
    }
    found = with_labels(labelled(profile)).in_bulk(list(doubts)[:MOST_SUSPECTS])
    return [SuspectLabel(found[pk], doubt.suggested, doubt.confidence) for pk, doubt in doubts.items() if pk in found]


def _checked(profile: Profile) -> set[int]:
    said_before = Label.objects.filter(
        example=OuterRef("pk"), pk__lt=OuterRef("label"), fault_class=OuterRef("fault_class"), batch__undone_at=None
    )
    singly = labelled(profile).filter(label__batch__source=Source.PERSON, label__batch__size=1)
    return set(singly.filter(Exists(said_before)).values_list("pk", flat=True))
