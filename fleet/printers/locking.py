"""The row lock under which a printhead's results, baselines, log and alerts change."""

from collections.abc import Collection

from fleet.printers.models import Printhead


def lock_printheads(printhead_ids: Collection[int]) -> None:
    """Until the transaction ends. In key order, as uploads take them, so that no two callers can deadlock."""
    list(Printhead.objects.filter(pk__in=printhead_ids).select_for_update(no_key=True).order_by("pk").values("pk"))
