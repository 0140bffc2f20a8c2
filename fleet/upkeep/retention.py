"""One pass of retention: a batch of each chore in turn, until all are done or its time is up."""

import logging
import time
from collections import deque
from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from fleet import locks
from fleet.labels.imports import staging
from fleet.upkeep import heartbeats, orphans, tiers
from fleet.upkeep.models import RetentionState

logger = logging.getLogger(__name__)

PASS_SECONDS = 20  # beat starts one a minute, and training runs share the worker


def run_pass() -> None:
    with locks.if_free(locks.DELETING) as mine:  # not while a backup or another pass runs
        if not mine:
            return
        state = RetentionState.objects.get_or_create(pk=1)[0]
        chores, deadline = deque(_chores(state)), time.monotonic() + PASS_SECONDS
        state.error = ""
        while chores:
            try:
                next(chores[0])
                chores.rotate(-1)
            except StopIteration:
                chores.popleft()
            except OSError as error:  # the chores that need only the database go on
                logger.warning("Retention cannot use the storage: %s", error)
                state.error = f"The storage failed: {error.strerror or error}"
                chores.popleft()
            if time.monotonic() > deadline:
                break
        heartbeats.forget_old()
        if not state.error:
            state.ran_at, state.behind = timezone.now(), bool(chores)
        state.save()


def _chores(state: RetentionState) -> list[Iterator[None]]:
    keep, now = settings.RETENTION, timezone.now()
    by_tier = (
        (tiers.expire_waveforms, keep.waveforms),
        (tiers.expire_results, keep.results),
        (tiers.expire_trends, keep.trends),
    )
    expiring = [expire(now - timedelta(days=days)) for expire, days in by_tier if days]
    return [*expiring, _sweep_a_folder(state), _discard_imports(), _clear_sessions()]


def _sweep_a_folder(state: RetentionState) -> Iterator[None]:
    if folder := orphans.next_folder(state.swept_folder):
        state.swept_folder = folder  # first, so that a folder that keeps failing does not end the round
        yield from orphans.sweep_folder(folder)
    else:
        state.swept_folder = ""


def _discard_imports() -> Iterator[None]:
    for abandoned in staging.abandoned():
        staging.discard(abandoned)
        yield


def _clear_sessions() -> Iterator[None]:
    expired = Session.objects.filter(expire_date__lt=timezone.now()).values("pk")
    while Session.objects.filter(pk__in=expired[: 10 * tiers.BATCH]).delete()[0]:
        yield
