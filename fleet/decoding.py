"""The memory budget that this process's uploads and imports share."""

from contextlib import AbstractContextManager

from django.conf import settings

from diagnosis.files.limits import MIB
from diagnosis.files.memory import Budget

WAIT_SECONDS = 10

budget = Budget(settings.DECODING_MEMORY_MIB * MIB)


def within_budget() -> AbstractContextManager[None]:
    """For reading a file and storing it. Raises `NoMemoryFree`, which REST answers with 503."""
    return budget.claim(WAIT_SECONDS)
