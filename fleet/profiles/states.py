"""Between a state's name and the code that stands for it in stored results."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from diagnosis.states import CODES, own_classes
from fleet.profiles.models import FaultClass

HEALTHY_CODE = 0


def state_names() -> dict[int, str]:
    return dict(FaultClass.objects.values_list("code", "name"))


def named_counts(counts: Sequence[int], names: Mapping[int, str] | None = None) -> dict[str, int]:
    """The states that occur in stored `counts`. Pass `state_names()` when calling this in a loop."""
    names = state_names() if names is None else names
    return {names[code]: count for code, count in enumerate(counts) if count}


def stored_codes(states: Sequence[str]) -> NDArray[np.uint8]:
    """A model numbers its own states; this gives the stored code for each of them."""
    codes = {name: code for code, name in state_names().items()}
    return np.array([codes[state] for state in states], np.uint8)


@contextmanager
def reading_labels() -> Iterator[None]:
    """Read files and train within this, so that an admin's class named like a code, such as `wa`, keeps its labels."""
    alike = FaultClass.objects.filter(name__in=[code.lower() for code in CODES])
    with own_classes(alike.values_list("name", flat=True)):
        yield
