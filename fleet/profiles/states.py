"""Between a state's name and the code that stands for it in stored results."""

from collections.abc import Mapping, Sequence

from fleet.profiles.models import FaultClass

HEALTHY_CODE = 0


def state_names() -> dict[int, str]:
    return dict(FaultClass.objects.values_list("code", "name"))


def named_counts(counts: Sequence[int], names: Mapping[int, str] | None = None) -> dict[str, int]:
    """The states that occur in stored `counts`. Pass `state_names()` when calling this in a loop."""
    names = state_names() if names is None else names
    return {names[code]: count for code, count in enumerate(counts) if count}
