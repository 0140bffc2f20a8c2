"""What the pages and the API show of labelled sets."""

from collections import Counter, defaultdict
from typing import Any

from django.db.models import Count, Max, Q, QuerySet

from fleet.labels.models import Example, Label, Source
from fleet.labels.sets import labelled
from fleet.profiles.models import Profile


def with_labels(examples: QuerySet[Example]) -> QuerySet[Example]:
    return examples.select_related("profile", "fault_class", "label__batch__created_by", "printhead_scan")


def history(example: Example) -> QuerySet[Label]:
    """Newest first, with those that were undone."""
    return example.history.select_related("fault_class", "batch__created_by", "batch__undone_by").order_by("-pk")


def counts_by_class(profile: Profile) -> list[dict[str, Any]]:
    """For each class in the set: its `code`, `name`, `total`, the count from each source, and its `printheads`."""
    by_class = labelled(profile).values_list("fault_class", "fault_class__name")
    sources: dict[int, Counter[str]] = defaultdict(Counter)
    for code, source, count in (
        labelled(profile).values_list("fault_class", "label__batch__source").annotate(Count("pk"))
    ):
        sources[code][source] = count
    return [
        {"code": code, "name": name, "total": sources[code].total(), "printheads": printheads}
        | {source: sources[code][source] for source in Source.values}
        for code, name, printheads in by_class.annotate(
            printheads=Count("serial", distinct=True, filter=~Q(serial=""))
        ).order_by("fault_class")
    ]


def profiles_with_counts() -> list[dict[str, Any]]:
    """Each profile in use, with its examples by class code (`counts`) and the time of its newest label."""
    counts: dict[int, Counter[int]] = defaultdict(Counter)
    in_a_set = Example.objects.filter(fault_class__isnull=False)
    for profile, code, count in in_a_set.values_list("profile", "fault_class").annotate(Count("pk")):
        counts[profile][code] = count
    profiles = Profile.objects.filter(archived_at=None).annotate(labelled_at=Max("label_batches__created_at"))
    return [
        {
            "profile": profile,
            "total": counts[profile.pk].total(),
            "counts": [counts[profile.pk][code] for code in range(max(counts[profile.pk], default=-1) + 1)],
            "labelled_at": profile.labelled_at,
        }
        for profile in profiles.order_by("name", "pk")
    ]
