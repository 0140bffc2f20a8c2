"""A printer's doubts in few words: one sensor board that hangs gives a doubt for each of its printheads."""

from collections.abc import Iterable
from dataclasses import dataclass

from fleet.scans.models import Doubt

NAMED = 3


@dataclass(frozen=True)
class Summary:
    first: Doubt
    text: str


def summarise(doubts: Iterable[Doubt]) -> list[Summary]:
    """One for each kind, in the order given."""
    by_kind: dict[str, list[Doubt]] = {}
    for doubt in doubts:
        by_kind.setdefault(doubt.kind, []).append(doubt)
    return [Summary(first, first.cause + _likewise(others)) for first, *others in by_kind.values()]


def _likewise(others: list[Doubt]) -> str:
    if not others:
        return ""
    more = f" and {len(others) - NAMED:,} more" if len(others) > NAMED else ""
    return f" Likewise {', '.join(str(doubt.printhead) for doubt in others[:NAMED])}{more}."
