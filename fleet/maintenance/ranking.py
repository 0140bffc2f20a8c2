"""The fleet's printheads, ranked in several ways."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, Q, QuerySet

from fleet.scans import overview


@dataclass(frozen=True)
class Ranking:
    keeps: Q
    order: tuple[str, ...]


RANKINGS = {
    "worst": Ranking(Q(), ("-health", "-share")),
    # One channel more may be a passing bubble.
    "worsening": Ranking(Q(change__gt=1.5 / F("channels")), ("-change",)),
    "not_recovering": Ranking(Q(stubborn__gt=0), ("-replace", "-stubborn")),
    "drying_soon": Ranking(Q(drying__gt=0), ("dry_at",)),
}


def printheads_in_service() -> QuerySet[Any]:
    """`overview.printheads_with_health`, each with the figures of its `Outlook`."""
    names = ("change", "stubborn", "replace", "drying", "dry_at", "maintained_at")
    printheads = overview.printheads_with_health().filter(archived_at=None, printer__archived_at=None)
    return printheads.select_related("printer__site").annotate(**{name: F(f"outlook__{name}") for name in names})


def ranking_sizes() -> dict[str, int]:
    sizes = {name: Count("pk", filter=ranking.keeps or None) for name, ranking in RANKINGS.items()}
    return printheads_in_service().aggregate(**sizes)
